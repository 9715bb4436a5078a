package text

import "strings"

// Nearest returns the choice that word most likely misspells, ignoring letter
// case, or "" if none is near: within one edit for every three letters.
func Nearest(word string, choices []string) string {
	letters := []rune(strings.ToLower(word))
	best, least := "", max(1, (len(letters)+1)/3)+1
	for _, choice := range choices {
		other := []rune(strings.ToLower(choice))
		if max(len(other)-len(letters), len(letters)-len(other)) >= least {
			continue
		}
		if d := edits(letters, other); d < least {
			best, least = choice, d
		}
	}
	return best
}

// edits counts the insertions, deletions, substitutions and swaps of neighbours that turn a into b.
func edits(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			substitution := old[j]
			if a[i] != b[j] {
				substitution++
			}
			row[j+1] = min(substitution, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
