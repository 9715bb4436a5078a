package dimod

import (
	"fmt"
	"math"

	"github.com/qccg/qccg/sdk"
)

// FromQUBO makes a model with no constraints.
func FromQUBO(q *sdk.QUBO) *CQM {
	m := &CQM{Objective: Expression{Terms: *q}}
	for i := range q.Linear {
		m.Variables = append(m.Variables, Variable{Type: Binary, Upper: 1})
		m.Objective.Index = append(m.Objective.Index, int32(i))
	}
	return m
}

// FromProblem makes a constraint of each finite side of a row that has entries.
func FromProblem(problem *sdk.Problem) *CQM {
	m := &CQM{Objective: Expression{Terms: sdk.QUBO{Offset: problem.Offset}}}
	for j, column := range problem.Columns {
		m.Variables = append(m.Variables, variable(column))
		m.Objective.Index = append(m.Objective.Index, int32(j))
		m.Objective.Terms.Linear = append(m.Objective.Terms.Linear, column.Cost)
	}
	for i, row := range problem.Rows {
		add := func(name, sense string, side float64) {
			if len(row.Index) > 0 && !math.IsInf(side, 0) {
				left := Expression{Index: row.Index, Terms: sdk.QUBO{Linear: row.Value}}
				m.Constraints = append(m.Constraints, Constraint{Label: fmt.Appendf(nil, `"%s%d"`, name, i), Left: left, Sense: sense, Right: side})
			}
		}
		if row.Lower == row.Upper {
			add("equal", "==", row.Lower)
		} else {
			add("lower", ">=", row.Lower)
			add("upper", "<=", row.Upper)
		}
	}
	return m
}

func variable(c sdk.Column) Variable {
	if !c.Integer {
		return Variable{Type: Real, Lower: max(c.Lower, -MaxReal), Upper: min(c.Upper, MaxReal)}
	}
	// Adding zero turns the ceiling of -0.5 from -0 into 0.
	v := Variable{Type: Integer, Lower: max(math.Ceil(c.Lower)+0, -MaxInteger), Upper: min(math.Floor(c.Upper), MaxInteger)}
	if v.Lower == 0 && v.Upper == 1 {
		v.Type = Binary
	}
	return v
}
