package simulator

import (
	"crypto/md5"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
)

// uploadLife is how long a model file stays in memory.
const uploadLife = 10 * time.Minute

type upload struct {
	size    int
	started time.Time
	parts   map[int][]byte
	// file is nil until the parts are combined.
	file []byte
}

func (s *Server) startUpload(_ *http.Request, body []byte) any {
	var request struct{ Size int }
	if json.Unmarshal(body, &request) != nil || request.Size <= 0 {
		return refuse(http.StatusBadRequest, "The size must be a positive number of bytes")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.uploads, func(_ string, u *upload) bool { return time.Since(u.started) > uploadLife })
	id := rand.Text()
	s.uploads[id] = &upload{size: request.Size, started: time.Now(), parts: map[int][]byte{}}
	return map[string]string{"id": id}
}

// withUpload answers a request about one upload, under the mutex.
func (s *Server) withUpload(r *http.Request, reply func(*upload) any) any {
	s.mu.Lock()
	defer s.mu.Unlock()
	u := s.uploads[r.PathValue("id")]
	switch {
	case u == nil:
		return refuse(http.StatusNotFound, "Upload does not exist")
	case u.file != nil && r.Method != http.MethodGet:
		return refuse(http.StatusConflict, "Upload is completed")
	}
	return reply(u)
}

func (s *Server) putPart(r *http.Request, body []byte) any {
	k, err := strconv.Atoi(r.PathValue("k"))
	digest := md5.Sum(body)
	switch {
	case r.Header.Get("Content-Type") != "application/octet-stream":
		return refuse(http.StatusUnsupportedMediaType, "A part must be application/octet-stream")
	case err != nil || k < 1:
		return refuse(http.StatusBadRequest, "Parts count from 1")
	case r.Header.Get("Content-MD5") != base64.StdEncoding.EncodeToString(digest[:]) || s.strikes(faultUploadCorrupt):
		return refuse(http.StatusBadRequest, "The part does not match its checksum")
	}
	return s.withUpload(r, func(u *upload) any {
		u.parts[k] = body
		return struct{}{}
	})
}

func (s *Server) uploadStatus(r *http.Request, _ []byte) any {
	return s.withUpload(r, func(u *upload) any {
		state, parts := "UPLOAD_IN_PROGRESS", []any{}
		if u.file != nil {
			state = "UPLOAD_COMPLETED"
		}
		for _, k := range slices.Sorted(maps.Keys(u.parts)) {
			parts = append(parts, map[string]any{"part_number": k, "checksum": fmt.Sprintf(`"%x"`, md5.Sum(u.parts[k]))})
		}
		return map[string]any{"status": state, "parts": parts}
	})
}

func (s *Server) combine(r *http.Request, body []byte) any {
	return s.withUpload(r, func(u *upload) any {
		parts := make([][]byte, len(u.parts))
		for k := range parts {
			if parts[k] = u.parts[k+1]; k < len(parts)-1 && len(parts[k]) != sapi.PartSize {
				return refuse(http.StatusBadRequest, "Part %d does not have %d bytes", k+1, sapi.PartSize)
			}
		}
		var request struct{ Checksum string }
		file := slices.Concat(parts...)
		if json.Unmarshal(body, &request) != nil || request.Checksum != sapi.Checksum(parts) || len(file) != u.size {
			return refuse(http.StatusBadRequest, "The parts do not match the checksum and the size")
		}
		u.file, u.parts = file, nil
		return struct{}{}
	})
}

// uploaded is nil unless the upload is complete.
func (s *Server) uploaded(id string) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	if u := s.uploads[id]; u != nil {
		return u.file
	}
	return nil
}
