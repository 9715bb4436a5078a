package qubofile

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"github.com/qccg/qccg/sdk"
)

// WriteQbsolv writes q in qbsolv's format.
func WriteQbsolv(w io.Writer, q *sdk.QUBO) error {
	n := len(q.Linear)
	return write(w, q, fmt.Sprintf("c offset=%s\np qubo 0 %d %d %d\n", decimal(q.Offset), n, n, len(q.Quadratic)))
}

// WriteCOO writes q as dimod.serialization.coo reads it.
func WriteCOO(w io.Writer, q *sdk.QUBO) error {
	return write(w, q, fmt.Sprintf("# vartype=BINARY\n# offset=%s\n", decimal(q.Offset)))
}

// write gives every variable a line, so that none is lost for want of a term.
func write(w io.Writer, q *sdk.QUBO, head string) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, head)
	for i, h := range q.Linear {
		fmt.Fprintf(out, "%d %d %s\n", i, i, decimal(h))
	}
	for _, c := range q.Quadratic {
		fmt.Fprintf(out, "%d %d %s\n", c.I, c.J, decimal(c.Value))
	}
	return out.Flush()
}

// decimal is exact and has no exponent: dimod skips a line that has one, in silence.
func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
