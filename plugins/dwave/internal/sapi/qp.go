package sapi

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// QP is a problem on the qubits of a QPU.
type QP struct {
	// Linear has an entry for each active qubit, even if it is zero.
	Linear map[int]float64
	// Quadratic has each pair as the solver lists it.
	Quadratic map[[2]int]float64
}

// inactive is the NaN that D-Wave's own client writes.
const inactive = 0x7FF8000000000000

var order = binary.LittleEndian

func (q *QP) active(pair [2]int) bool {
	_, first := q.Linear[pair[0]]
	_, second := q.Linear[pair[1]]
	return first && second
}

// Encode lists a value for each working qubit, and for each coupler between two active ones.
func (q *QP) Encode(p *Properties) Data {
	data := Data{Format: "qp", Quad: []byte{}}
	for _, qubit := range p.Qubits {
		bits := uint64(inactive)
		if h, ok := q.Linear[qubit]; ok {
			bits = math.Float64bits(h)
		}
		data.Lin = order.AppendUint64(data.Lin, bits)
	}
	for _, pair := range p.Couplers {
		if q.active(pair) {
			data.Quad = order.AppendUint64(data.Quad, math.Float64bits(q.Quadratic[pair]))
		}
	}
	return data
}

// DecodeQP undoes Encode.
func DecodeQP(data Data, p *Properties) (*QP, error) {
	if data.Format != "qp" || len(data.Lin) != 8*len(p.Qubits) {
		return nil, fmt.Errorf("the problem is not in the format qp, with a value for each of %d qubits", len(p.Qubits))
	}
	q := &QP{Linear: map[int]float64{}, Quadratic: map[[2]int]float64{}}
	for k, qubit := range p.Qubits {
		if h := floatAt(data.Lin, k); !math.IsNaN(h) {
			q.Linear[qubit] = h
		}
	}
	k := 0
	for _, pair := range p.Couplers {
		if q.active(pair) {
			if 8*(k+1) <= len(data.Quad) {
				q.Quadratic[pair] = floatAt(data.Quad, k)
			}
			k++
		}
	}
	if 8*k != len(data.Quad) {
		return nil, fmt.Errorf("quad has %d bytes for %d active couplers", len(data.Quad), k)
	}
	return q, nil
}

func floatAt(data []byte, k int) float64 { return math.Float64frombits(order.Uint64(data[8*k:])) }

// QPAnswer is a QPU's answer.
type QPAnswer struct {
	Format       string `json:"format"`
	NumVariables int    `json:"num_variables"`
	Active       []byte `json:"active_variables"`
	Energies     []byte `json:"energies"`
	Occurrences  []byte `json:"num_occurrences"`
	Solutions    []byte `json:"solutions"`
	// Timing is in microseconds. What is charged is its entry AccessTime.
	Timing map[string]float64 `json:"timing"`
}

// AccessTime is the charged entry of a QPU's timing.
const AccessTime = "qpu_access_time"

// Reading is one row of a QPU's answer.
type Reading struct {
	// Bits has a 1 for each active qubit that is up, and a 0 for the others.
	Bits   []byte
	Energy float64
	Count  int
}

// NewQPAnswer packs each reading from the top bit of its first byte.
func NewQPAnswer(indices int, active []int, readings []Reading) *QPAnswer {
	a := &QPAnswer{Format: "qp", NumVariables: indices, Active: []byte{}, Solutions: []byte{}}
	for _, qubit := range active {
		a.Active = order.AppendUint32(a.Active, uint32(qubit))
	}
	for _, r := range readings {
		row := make([]byte, (len(active)+7)/8)
		for k, bit := range r.Bits {
			row[k/8] |= bit << (7 - k%8)
		}
		a.Solutions = append(a.Solutions, row...)
		a.Energies = order.AppendUint64(a.Energies, math.Float64bits(r.Energy))
		a.Occurrences = order.AppendUint32(a.Occurrences, uint32(r.Count))
	}
	return a
}

// Readings undoes NewQPAnswer.
func (a *QPAnswer) Readings() (active []int, readings []Reading, err error) {
	for k := range len(a.Active) / 4 {
		active = append(active, int(int32(order.Uint32(a.Active[4*k:]))))
	}
	rows, width := len(a.Energies)/8, (len(active)+7)/8
	if a.Format != "qp" || rows == 0 || len(a.Solutions) != rows*width || (len(a.Occurrences) != 0 && len(a.Occurrences) != 4*rows) {
		return nil, nil, errors.New("it is not in the format qp, with a row of bits for each energy")
	}
	readings = make([]Reading, rows)
	for r := range readings {
		readings[r] = Reading{Bits: make([]byte, len(active)), Energy: floatAt(a.Energies, r), Count: 1}
		for k := range active {
			readings[r].Bits[k] = a.Solutions[r*width+k/8] >> (7 - k%8) & 1
		}
		if len(a.Occurrences) > 0 {
			readings[r].Count = max(1, int(int32(order.Uint32(a.Occurrences[4*r:]))))
		}
	}
	return active, readings, nil
}
