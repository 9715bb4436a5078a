package text

import (
	"strconv"
	"strings"
	"unicode"
)

// Terminal returns s with every control character, line ends too, and every
// mark that reorders text written as a visible escape such as \x1b.
func Terminal(s string) string {
	var out strings.Builder
	for _, r := range s {
		if unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Cell returns s as the content of a CSV cell that no spreadsheet runs as a
// formula. Numbers stay numbers. Quoting is left to the CSV writer.
func Cell(s string) string {
	if _, err := strconv.ParseFloat(s, 64); err == nil && strings.Trim(s, "+-.0123456789eE") == "" {
		return s
	}
	body := strings.TrimLeftFunc(s, unicode.IsSpace)
	if strings.IndexAny(body, "=+-@＝＋－＠") == 0 || strings.IndexAny(s, "\t\r\n") == 0 {
		return "'" + s
	}
	return s
}
