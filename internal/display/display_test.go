package display_test

import (
	"math"
	"strings"
	"testing"

	"github.com/qccg/qccg/internal/display"
)

func TestSpelling(t *testing.T) {
	names := map[string]int{"x_10": 0, "x_2": 0, "x_02": 0, "x": 0, "x_2_b": 0, "a9": 0}
	for _, c := range [][2]string{
		{display.Number(32335.99999999, 10), "32336"},
		{display.Number(1e6, 3), "1000000"},
		{display.Number(-0.000123456, 3), "-0.000123"},
		{display.Number(1.5e-9, 10), "1.5e-09"},
		{display.Number(math.Copysign(0, -1), 10), "0"},
		{display.Percent(0.043912), "4.39%"},
		{display.Percent(1e-12), "<0.0001%"},
		{display.Percent(0), "0%"},
		{display.Seconds(0.00123), "1.2 ms"},
		{display.Seconds(3725), "1:02:05"},
		{display.Pad("倉庫e\u0301", 7), "倉庫e\u0301  "},
		{display.Clip("a倉庫", 4), "a倉"},
		{strings.Join(display.SortedNames(names), " "), "a9 x x_02 x_2 x_2_b x_10"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
