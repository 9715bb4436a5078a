package sapi

import (
	"context"
	"crypto/md5"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
)

// PartSize is the size of each part of an upload but the last.
const PartSize = 5 << 20

// Checksum is the MD5 of the parts' MD5s, which the service asks for when it joins them.
func Checksum(parts [][]byte) string {
	var digests []byte
	for _, part := range parts {
		digest := md5.Sum(part)
		digests = append(digests, digest[:]...)
	}
	sum := md5.Sum(digests)
	return hex.EncodeToString(sum[:])
}

// Upload stores a model file, and gives the id by which a job refers to it. It costs nothing, so every step may be repeated.
func (c *Client) Upload(ctx context.Context, file []byte) (string, error) {
	var upload struct{ ID, Status string }
	err := c.do(ctx, request{method: http.MethodPost, route: "bqm/multipart", body: fmt.Appendf(nil, `{"size":%d}`, len(file)), tries: briefTries}, &upload)
	if err != nil {
		return "", err
	}
	if upload.ID == "" {
		return "", errors.New("the service gave the upload no id")
	}
	route := "bqm/multipart/" + url.PathEscape(upload.ID)
	parts := slices.Collect(slices.Chunk(file, PartSize))
	for k, part := range parts {
		digest := md5.Sum(part)
		headers := http.Header{"Content-Type": {"application/octet-stream"}, "Content-Md5": {base64.StdEncoding.EncodeToString(digest[:])}}
		put := request{method: http.MethodPut, route: fmt.Sprintf("%s/part/%d", route, k+1), body: part, headers: headers, tries: briefTries}
		if err := c.do(ctx, put, nil); err != nil {
			return "", err
		}
	}
	combine := request{method: http.MethodPost, route: route + "/combine", body: fmt.Appendf(nil, `{"checksum":%q}`, Checksum(parts)), tries: briefTries}
	if err := c.do(ctx, combine, nil); err != nil {
		// An earlier try, whose reply was lost, may have done it.
		if c.do(ctx, request{method: http.MethodGet, route: route + "/status", tries: briefTries}, &upload) != nil || upload.Status != "UPLOAD_COMPLETED" {
			return "", err
		}
	}
	return upload.ID, nil
}
