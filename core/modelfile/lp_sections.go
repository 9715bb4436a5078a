package modelfile

import (
	"bytes"
	"strings"
	"unicode"
)

type lpSection int

const (
	noSection lpSection = iota
	minimizeSection
	maximizeSection
	rowSection
	boundSection
	integerSection
	binarySection
	semiSection
	sosSection
	functionSection
	piecewiseSection
	cutSection
	endSection
)

// lpKeyword returns the section that a lower-case word, or pair of words, starts.
func lpKeyword(words string) lpSection {
	switch words {
	case "min", "minimize", "minimise", "minimum":
		return minimizeSection
	case "max", "maximize", "maximise", "maximum":
		return maximizeSection
	case "subject to", "such that", "subjectto", "st", "s.t.", "st.", "s.t", "s. t.", "constraints", "lazy constraints":
		return rowSection
	case "bound", "bounds":
		return boundSection
	case "gen", "general", "generals", "int", "integer", "integers":
		return integerSection
	case "bin", "binary", "binaries":
		return binarySection
	case "semi", "semis", "semi continuous", "semi integer", "semicontinuous":
		return semiSection
	case "sos", "sos1", "sos2":
		return sosSection
	case "general constraints", "general constraint", "general constrs", "gencons", "g.c.":
		return functionSection
	case "pwlobj", "pwl":
		return piecewiseSection
	case "user cuts":
		return cutSection
	case "end", "end.":
		return endSection
	}
	return noSection
}

// unsupported names the feature of a section that is refused unless it is empty.
func (s lpSection) unsupported() string {
	switch s {
	case semiSection:
		return "semi-continuous variables"
	case sosSection:
		return "SOS constraints"
	case functionSection:
		return "general constraints (MIN, MAX, ABS, AND, OR, indicators and functions)"
	case piecewiseSection:
		return "piecewise-linear functions"
	case cutSection:
		return "user cuts"
	default:
		return ""
	}
}

// spelledKeyword returns the section that the words at the current token would start, and their end.
func (p *lpParser) spelledKeyword() (lpSection, int) {
	const longest = len("semicontinuous")
	if p.tok.kind != nameToken || p.tok.end-p.tok.at > longest+2 {
		return noSection, 0
	}
	word := strings.ToLower(string(p.text()))
	second := p.peek(p.tok.end)
	if word == "semi" && second.kind == signToken {
		second = p.peek(second.end)
	}
	if second.kind == nameToken && second.end-second.at <= longest {
		if section := lpKeyword(word + " " + strings.ToLower(string(p.data[second.at:second.end]))); section != noSection {
			return section, second.end
		}
	}
	return lpKeyword(strings.Replace(word, "semi-", "semi ", 1)), p.tok.end
}

// keyword is like spelledKeyword, but knows that a variable or a row may be
// called gen, bin, bound or end. A keyword starts its line and is no part of a formula.
func (p *lpParser) keyword() (lpSection, int) {
	if !p.tok.first {
		return noSection, 0
	}
	section, end := p.spelledKeyword()
	if section == noSection {
		return noSection, 0
	}
	after := p.peek(end)
	if after.kind == colon && (end > p.tok.end || p.peek(after.end).kind == endOfFile) {
		return section, after.end
	}
	if end > p.tok.end {
		return section, end
	}
	if section != rowSection && after.kind == nameToken && p.peek(after.end).kind == colon && p.section == rowSection {
		return noSection, 0 // a label of two words
	}
	inFormula := after.kind > numberToken || isWord(p.data[after.at:after.end], "free")
	if inFormula || p.listsVariable(section, after) {
		return noSection, 0
	}
	return section, end
}

// listsVariable decides whether a word that spells a keyword is, in a list of
// names, the variable of that name. It is unless it looks like the list's own heading.
func (p *lpParser) listsVariable(spelled lpSection, after token) bool {
	if p.section != integerSection && p.section != binarySection {
		return false
	}
	word, heading := p.text(), p.data[p.heading.at:p.heading.end]
	if _, known := p.variables[string(word)]; !known {
		return false
	}
	if spelled == endSection {
		return len(bytes.TrimSpace(p.data[after.at:])) > 0
	}
	const short = len("semi")
	return spelled < integerSection || spelled == p.section ||
		p.tok.at-p.lineStart(p.tok.at) > p.heading.at-p.lineStart(p.heading.at) ||
		unicode.IsUpper(rune(word[0])) != unicode.IsUpper(rune(heading[0])) ||
		len(word) <= short && len(heading) > short
}

// isFollowedByRows reports whether the next line that is not blank starts with Subject To.
func (p *lpParser) isFollowedByRows() bool {
	ahead := *p
	ahead.tok = p.tokenAt(len(p.data) - len(bytes.TrimLeft(p.data[p.lineEnd(p.tok.end):], " \t\n")))
	section, _ := ahead.spelledKeyword()
	return section == rowSection && p.peek(p.tok.end).kind == endOfFile
}

// inSection reports whether the current section goes on.
func (p *lpParser) inSection() bool {
	section, _ := p.keyword()
	return p.tok.kind != endOfFile && section == noSection
}

// misspelledHeading proposes the heading that the line at an offset may have meant.
func (p *lpParser) misspelledHeading(at int) string {
	line := string(bytes.TrimSpace(p.data[p.lineStart(at):p.lineEnd(at)]))
	if lpKeyword(strings.ToLower(line)) != noSection {
		return ""
	}
	return suggest(line, []string{"Minimize", "Maximize", "Subject To", "Bounds", "Binaries", "Binary", "Generals", "Integers"})
}
