// Package text reads text files however they were saved, and keeps users' text
// from being taken as commands by terminals and spreadsheets.
package text

import (
	"bytes"
	"errors"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns data as UTF-8 with "\n" line ends and no byte-order mark.
// It reads UTF-8, UTF-16 and marked UTF-32, and takes bytes that are none of
// these as Windows-1252. It may overwrite data, and the result may share its memory.
func Decode(data []byte) ([]byte, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return nil, errors.New("this is a workbook or a zip archive, not text: save the sheet as CSV, or unpack the archive")
	}
	data, err := narrow(data)
	if err != nil {
		return nil, err
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errors.New("this is not a text file: it holds a zero byte")
	}
	data = bytes.TrimLeft(repair(data), "\ufeff")
	data = bytes.TrimSuffix(data, []byte("\x1a")) // the end-of-file mark of DOS
	return unixLines(data), nil
}

// narrow converts UTF-16 and UTF-32 to UTF-8, and leaves all else alone.
func narrow(data []byte) ([]byte, error) {
	if bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")) {
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Bytes(data)
	}
	order, wide := byteOrder(data)
	if !wide {
		return data, nil
	}
	if len(data)%2 != 0 {
		return nil, errors.New("this UTF-16 text ends in the middle of a character")
	}
	return unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Bytes(data)
}

// byteOrder recognises UTF-16 by its mark, or by the zero half of its ASCII characters.
func byteOrder(data []byte) (order unicode.Endianness, wide bool) {
	head := data[:min(len(data), 1024)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	often := len(head) / 8
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return unicode.BigEndian, true
	case zeros[0] > often+4*zeros[1]:
		return unicode.BigEndian, true
	}
	return unicode.LittleEndian, zeros[1] > often+4*zeros[0]
}

// repair reads each byte that is not UTF-8 as Windows-1252. Going by the byte
// keeps UTF-8 names intact when another editor has added a line.
func repair(data []byte) []byte {
	if utf8.Valid(data) {
		return data
	}
	out := make([]byte, 0, len(data)+len(data)/8)
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			if r = charmap.Windows1252.DecodeByte(data[0]); r == utf8.RuneError {
				r = rune(data[0]) // the five unassigned bytes must stay distinct
			}
		}
		out, data = utf8.AppendRune(out, r), data[size:]
	}
	return out
}

// unixLines rewrites CRLF and CR as LF, in place.
func unixLines(data []byte) []byte {
	if bytes.IndexByte(data, '\r') < 0 {
		return data
	}
	out := data[:0]
	for {
		line, rest, found := bytes.Cut(data, []byte{'\r'})
		out = append(out, line...)
		if !found {
			return out
		}
		if len(rest) == 0 || rest[0] != '\n' {
			out = append(out, '\n')
		}
		data = rest
	}
}
