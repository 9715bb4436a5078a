// Package qubofile reads and writes QUBOs in qbsolv's format and dimod's COO.
//
// Both have a line "i j value" for each term, with i = j for a linear one.
// qbsolv's starts with the line "p qubo 0 VARIABLES LINEAR QUADRATIC". Neither
// has a constant, so that travels in a comment, as "offset=VALUE".
package qubofile

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"os"

	"github.com/qccg/qccg/internal/text"
	"github.com/qccg/qccg/sdk"
)

// Read reads a file in either format, perhaps gzipped. The path "-" stands for
// stdin. A QUBO that would need more than memory bytes to sample is refused.
// Every error is bad input, and names the file.
func Read(path string, stdin io.Reader, memory int64) (*sdk.QUBO, error) {
	name, source := "standard input", stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }()
		name, source = path, file
	}
	data, err := readText(source, memory/8)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return parse(name, data, memory)
}

func readText(source io.Reader, limit int64) ([]byte, error) {
	buffered := bufio.NewReader(source)
	source = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, err
		}
		source = unpacked
	}
	data, err := io.ReadAll(io.LimitReader(source, limit+1))
	if err != nil {
		return nil, err
	}
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("the text is longer than %d MB, an eighth of the available memory", limit>>20)
	}
	return text.Decode(data)
}
