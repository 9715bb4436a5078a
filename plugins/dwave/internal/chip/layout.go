// Package chip knows the graphs of D-Wave's processors, and embeds fully
// coupled problems into them.
//
// Pegasus and Zephyr are drawn alike. A qubit is a segment of a vertical or a
// horizontal line, over a square grid of cells. It is coupled to the qubits
// that it crosses, to the next ones on its line, and to those beside it on a
// twin line.
package chip

import "fmt"

// The directions of a line.
const (
	vertical = iota
	horizontal
)

// maxShape keeps the tables of the embedder, which grow with its fourth power, within memory.
const maxShape = 32

// Layout is the drawing of a flawless chip.
type Layout struct {
	// Indices is the size of the index space of the qubits, some of which may not exist.
	Indices int
	cells   int
	// span is the number of cells that a qubit covers.
	span int
	// lines holds, for each direction, the lines in each column or row of cells.
	// Twins are at the places 2k and 2k+1.
	lines [2][][]line
}

// line is a run of qubits with consecutive indices, end to end.
type line struct {
	first, qubits int
	// start is the first cell that the line covers.
	start int
}

// NewLayout draws the topology that a solver declares: "pegasus" with the
// shape [m], or "zephyr" with [m, t].
func NewLayout(family string, shape []int) (*Layout, error) {
	inRange := len(shape) > 0 && shape[0] >= 2 && shape[0] <= maxShape
	switch {
	case inRange && family == "pegasus":
		return pegasus(shape[0]), nil
	case inRange && family == "zephyr" && len(shape) == 1:
		return zephyr(shape[0], 4), nil
	case inRange && family == "zephyr" && shape[1] >= 1 && shape[1] <= 8:
		return zephyr(shape[0], shape[1]), nil
	}
	return nil, fmt.Errorf("the topology %q of shape %v is not pegasus or zephyr of size 2 to %d", family, shape, maxShape)
}

// pegasus puts the qubit (u, w, k, z) on the line 12w + k, where it covers
// twelve lines from 12z + offset. Every offset is 2 modulo 4, so cells are
// four lines wide and begin at line 2. The two outer lines at each edge cross
// nothing, and are not built.
func pegasus(m int) *Layout {
	offsets := [2][3]int{{2, 10, 6}, {6, 2, 10}}
	l := newLayout(24*m*(m-1), 3*m-1, 3)
	for u := range 2 {
		for place := 2; place < 12*m-2; place++ {
			cell := (place - 2) / 4
			l.lines[u][cell] = append(l.lines[u][cell], line{
				first:  (12*m*u + place) * (m - 1),
				qubits: m - 1,
				start:  offsets[u][place%12/4] / 4,
			})
		}
	}
	return l
}

// zephyr puts the qubit (u, w, k, j, z) in the column or row w, over the cells 2z + j and 2z + j + 1.
func zephyr(m, t int) *Layout {
	cells := 2*m + 1
	l := newLayout(4*t*m*cells, cells, 2)
	for u := range 2 {
		for w := range cells {
			for kj := range 2 * t {
				l.lines[u][w] = append(l.lines[u][w], line{first: ((u*cells+w)*2*t + kj) * m, qubits: m, start: kj % 2})
			}
		}
	}
	return l
}

func newLayout(indices, cells, span int) *Layout {
	return &Layout{Indices: indices, cells: cells, span: span, lines: [2][][]line{make([][]line, cells), make([][]line, cells)}}
}

// at is the qubit of the line that covers the cell, or -1.
func (l *Layout) at(ln line, cell int) int {
	if cell < ln.start || cell >= ln.start+ln.qubits*l.span {
		return -1
	}
	return ln.first + (cell-ln.start)/l.span
}

// Flawless lists every qubit and every coupler, with the lower qubit first.
func (l *Layout) Flawless() (qubits []int, couplers [][2]int) {
	seen := map[[2]int]bool{}
	couple := func(p, q int) {
		pair := [2]int{min(p, q), max(p, q)}
		if pair[0] >= 0 && !seen[pair] {
			seen[pair] = true
			couplers = append(couplers, pair)
		}
	}
	for u, bands := range l.lines {
		for band, lines := range bands {
			for k, ln := range lines {
				for z := range ln.qubits {
					qubits = append(qubits, ln.first+z)
					if z > 0 {
						couple(ln.first+z-1, ln.first+z)
					}
				}
				for cell := range l.cells {
					couple(l.at(ln, cell), l.at(lines[k^1], cell))
					for _, across := range l.lines[1-u][cell] {
						couple(l.at(ln, cell), l.at(across, band))
					}
				}
			}
		}
	}
	return qubits, couplers
}

// Half says at which end of the Zephyr qubit q, 0 or 1, its coupler to p lies.
// Advantage2 limits the sum of the couplings at each end.
func (l *Layout) Half(q, p int) int {
	u, _, from := l.locate(q)
	v, band, other := l.locate(p)
	if u != v {
		other = band
	}
	if other > from {
		return 1
	}
	return 0
}

// locate gives a Zephyr qubit's direction, its column or row, and its first cell.
func (l *Layout) locate(q int) (direction, band, from int) {
	perBand, perLine := len(l.lines[0][0]), l.lines[0][0][0].qubits
	n := q / perLine
	direction, band = n/perBand/l.cells, n/perBand%l.cells
	return direction, band, l.lines[direction][band][n%perBand].start + q%perLine*l.span
}
