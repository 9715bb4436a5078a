// Package dimod reads and writes the model files and the sample sets of
// D-Wave's hybrid solvers, as the Python package of that name defines them.
package dimod

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
)

// alignment is the multiple of bytes to which headers and sections are padded.
const alignment = 64

var (
	order    = binary.LittleEndian
	errShort = errors.New("the model file is cut short")
)

func padding(n int) []byte { return bytes.Repeat([]byte{' '}, (alignment-n%alignment)%alignment) }

// header starts a file of version 2.0. dimod's JSON has sorted keys, and a space after each comma and colon.
func header(magic, format string, args ...any) []byte {
	text := append(fmt.Appendf(nil, format, args...), '\n')
	file := append([]byte(magic), 2, 0)
	text = append(text, padding(len(file)+4+len(text))...)
	return append(order.AppendUint32(file, uint32(len(text))), text...)
}

func appendSection(file []byte, tag string, payload []byte) []byte {
	width := lengthWidth(tag)
	spaces := padding(len(tag) + width + len(payload))
	file = append(file, tag...)
	file = append(file, order.AppendUint64(nil, uint64(len(payload)+len(spaces)))[:width]...)
	return append(append(file, payload...), spaces...)
}

func lengthWidth(tag string) int {
	if tag == "QUAD" {
		return 8
	}
	return 4
}

func appendInt(file []byte, n int32) []byte { return order.AppendUint32(file, uint32(n)) }

func appendFloat(file []byte, x float64) []byte {
	return order.AppendUint64(file, math.Float64bits(x))
}

// reader takes a file apart. After a fault it gives zeros, and keeps the first error.
type reader struct {
	data []byte
	err  error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
	r.data = nil
}

// holds says if there are bytes left for so many records, before memory is set aside for them.
func (r *reader) holds(records, size int) bool {
	if records < 0 || records > len(r.data)/size {
		r.fail(errShort)
	}
	return r.err == nil
}

func (r *reader) take(n int) []byte {
	if !r.holds(n, 1) {
		return nil
	}
	taken := r.data[:n]
	r.data = r.data[n:]
	return taken
}

func (r *reader) unsigned(width int) uint64 {
	var word [8]byte
	copy(word[:], r.take(width))
	return order.Uint64(word[:])
}

func (r *reader) int() int32     { return int32(r.unsigned(4)) }
func (r *reader) float() float64 { return math.Float64frombits(r.unsigned(8)) }

func (r *reader) header(magic string, fields any) {
	if string(r.take(len(magic))) != magic || r.unsigned(2) != 2 {
		r.fail(fmt.Errorf("the model file is not %s of version 2.0", magic))
	}
	if err := json.Unmarshal(r.take(int(r.unsigned(4))), fields); err != nil {
		r.fail(fmt.Errorf("the header of the model file: %w", err))
	}
}

// section gives the payload of the next section, which must hold so many records.
func (r *reader) section(tag string, records, size int) *reader {
	if string(r.take(len(tag))) != tag {
		r.fail(fmt.Errorf("the model file has no %s section", tag))
	}
	payload := &reader{data: r.take(int(r.unsigned(lengthWidth(tag))))}
	if !payload.holds(records, size) {
		r.fail(errShort)
	}
	return payload
}

// arrays is what the headers of a BQM and of an expression share.
type arrays struct {
	Dtype string
	// Shape is the number of variables and of pairs.
	Shape [2]int
}

func (a arrays) check(r *reader) {
	if a.Dtype != "float64" {
		r.fail(fmt.Errorf("the model file holds %q, not float64", a.Dtype))
	}
}
