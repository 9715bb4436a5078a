package stages

import (
	"cmp"
	"math"
	"slices"

	"github.com/qccg/qccg/sdk"
)

// cancelled is the share of its terms below which a sum is only their round-off.
const cancelled = 1e-14

// Sum adds up the terms of a sparse vector. Its zero value is empty.
type Sum struct{ terms []term }

type term struct {
	index int32
	value float64
}

// Add adds one term.
func (s *Sum) Add(index int, value float64) { s.terms = append(s.terms, term{int32(index), value}) }

// AddEntries adds a multiple of a vector.
func (s *Sum) AddEntries(e sdk.Entries, factor float64) {
	for k, j := range e.Index {
		s.terms = append(s.terms, term{j, factor * e.Value[k]})
	}
}

// Entries returns the sum in the order of its indices, without zeros.
func (s *Sum) Entries() sdk.Entries {
	slices.SortStableFunc(s.terms, func(a, b term) int { return cmp.Compare(a.index, b.index) })
	var e sdk.Entries
	for k := 0; k < len(s.terms); {
		index, total, size := s.terms[k].index, 0.0, 0.0
		for ; k < len(s.terms) && s.terms[k].index == index; k++ {
			total += s.terms[k].value
			size += math.Abs(s.terms[k].value)
		}
		if math.Abs(total) > cancelled*size {
			e.Add(int(index), total)
		}
	}
	return e
}

// Append adds factor·e to row, with every index moved up by offset.
func Append(row *sdk.Entries, e sdk.Entries, offset int, factor float64) {
	for k, j := range e.Index {
		row.Add(offset+int(j), factor*e.Value[k])
	}
}
