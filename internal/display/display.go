// Package display spells numbers and names for people to read.
package display

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/term"
	"golang.org/x/text/width"
)

// Number rounds x to that many significant digits, or to a whole number if
// that keeps more. Only very large and very small numbers get an exponent.
func Number(x float64, digits int) string {
	switch size := math.Abs(x); {
	case x == 0:
		return "0" // never -0
	case size >= 1e-4 && size < 1e15:
		decimals := max(0, digits-1-int(math.Floor(math.Log10(size))))
		s := strconv.FormatFloat(x, 'f', decimals, 64)
		if decimals > 0 {
			s = strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
		}
		return s
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

// Percent spells a share, such as a gap, to three digits.
func Percent(share float64) string {
	if share != 0 && math.Abs(share) < 1e-6 {
		return "<0.0001%"
	}
	return Number(100*share, 3) + "%"
}

// Seconds spells a time with a precision that suits its length.
func Seconds(s float64) string {
	switch whole := int(math.Round(s)); {
	case s < 0.01 && s > 0:
		return Number(1000*s, 2) + " ms"
	case s < 10:
		return fmt.Sprintf("%.2f s", s)
	case s < 1000:
		return fmt.Sprintf("%.1f s", s)
	default:
		return fmt.Sprintf("%d:%02d:%02d", whole/3600, whole/60%60, whole%60)
	}
}

// Count is n and a noun, which takes an s unless n is 1.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// SortedNames returns the keys in the order that people expect: x_2 before x_10.
func SortedNames[V any](values map[string]V) []string {
	return slices.SortedFunc(maps.Keys(values), func(a, b string) int {
		return cmp.Or(compareNaturally(a, b), strings.Compare(a, b))
	})
}

func compareNaturally(a, b string) int {
	for a != "" && b != "" {
		m, n := leadingDigits(a), leadingDigits(b)
		var order int
		if m > 0 && n > 0 {
			x, y := strings.TrimLeft(a[:m], "0"), strings.TrimLeft(b[:n], "0")
			order = cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y))
		} else {
			m, n, order = 1, 1, cmp.Compare(a[0], b[0])
		}
		if order != 0 {
			return order
		}
		a, b = a[m:], b[n:]
	}
	return cmp.Compare(len(a), len(b))
}

func leadingDigits(s string) int {
	n := 0
	for n < len(s) && '0' <= s[n] && s[n] <= '9' {
		n++
	}
	return n
}

// Width is the number of a terminal's cells that s fills.
func Width(s string) int {
	cells := 0
	for _, r := range s {
		cells += runeWidth(r)
	}
	return cells
}

func runeWidth(r rune) int {
	if unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

// Pad adds spaces until s fills that many cells.
func Pad(s string, cells int) string { return s + strings.Repeat(" ", max(0, cells-Width(s))) }

// Clip drops what does not fit in that many cells.
func Clip(s string, cells int) string {
	for i, r := range s {
		if cells -= runeWidth(r); cells < 0 {
			return s[:i]
		}
	}
	return s
}

// Columns is the width of the terminal behind w, or 0 if w is not one that can
// redraw a line.
func Columns(w io.Writer) int {
	f, ok := w.(*os.File)
	if !ok || os.Getenv("TERM") == "dumb" || !term.IsTerminal(int(f.Fd())) {
		return 0
	}
	if columns, _, err := term.GetSize(int(f.Fd())); err == nil && columns > 0 {
		return columns
	}
	return 80
}
