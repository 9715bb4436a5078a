package modelfile

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/qccg/qccg/core/model"
)

// auxParser reads the .aux file that lists the second stage, by name as idol
// has it or by index as MibS does. Rows sort themselves, so those listed are only checked.
type auxParser struct {
	*draft
	file *source
	// stated and listed count the columns, then the rows.
	stated, listed [2]int
	statedAt       [2]int
}

const (
	auxColumns = iota
	auxRows
)

func parseAux(d *draft, file *source) error {
	p := &auxParser{draft: d, file: file, stated: [2]int{-1, -1}}
	parse := p.byIndex
	if bytes.HasPrefix(bytes.TrimSpace(file.data), []byte("@")) {
		parse = p.byName
	}
	if err := parse(); err != nil {
		return err
	}
	for kind, what := range []string{"columns", "rows"} {
		if p.stated[kind] < 0 {
			return file.errorf("the number of second-stage %s is missing", what)
		}
		if p.stated[kind] != p.listed[kind] {
			return file.errorAt(p.statedAt[kind], "this says %d second-stage %s, but %d are listed", p.stated[kind], what, p.listed[kind])
		}
	}
	return nil
}

func (p *auxParser) byName() error {
	keyword := ""
	var fields [][]byte
	for at, line := range p.file.lines() {
		if fields = appendFields(fields[:0], line); len(fields) == 0 {
			continue
		}
		rest := fields
		if fields[0][0] == '@' {
			keyword, rest = strings.Replace(strings.ToUpper(string(fields[0])), "CONSTRS", "CONSTR", 1), fields[1:]
		}
		if err := p.named(keyword, rest, at); err != nil {
			return err
		}
	}
	if strings.HasSuffix(keyword, "BEGIN") {
		return p.file.errorAt(p.file.last(), cutShort, "@VARSEND or @CONSTRSEND")
	}
	return nil
}

// named reads one line's fields under a keyword.
func (p *auxParser) named(keyword string, fields [][]byte, at int) (err error) {
	for k := 0; k < len(fields) && err == nil; k++ {
		switch keyword {
		case "@NUMVARS":
			err = p.state(auxColumns, fields[k], at)
		case "@NUMCONSTR":
			err = p.state(auxRows, fields[k], at)
		case "@VARSBEGIN":
			if k%2 == 0 {
				err = p.column(fields[k], false, at)
			} else {
				err = p.followerCost(fields[k], at)
			}
		case "@CONSTRBEGIN":
			err = p.row(fields[k], false, at)
		case "@VARSEND", "@CONSTREND":
			err = p.file.errorAt(at, "expected a keyword such as @CONSTRSBEGIN")
		}
	}
	switch keyword {
	case "@NUMVARS", "@NUMCONSTR", "@VARSBEGIN", "@VARSEND", "@CONSTRBEGIN", "@CONSTREND", "@OBJSENSE", "@NAME", "@MPS", "@LP":
		return err
	}
	return p.file.errorAt(at, "unknown keyword %.40q", keyword)
}

func (p *auxParser) byIndex() error {
	for at, line := range p.file.lines() {
		for fields := appendFields(nil, line); len(fields) > 0; fields = fields[2:] {
			if len(fields) == 1 {
				return p.file.errorAt(at, "expected @NUMVARS, or a key and a value such as N 3")
			}
			if err := p.indexed(strings.ToUpper(string(fields[0])), fields[1], at); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *auxParser) indexed(key string, value []byte, at int) error {
	switch key {
	case "N":
		return p.state(auxColumns, value, at)
	case "M":
		return p.state(auxRows, value, at)
	case "LC":
		return p.column(value, true, at)
	case "LR":
		return p.row(value, true, at)
	case "LO":
		return p.followerCost(value, at)
	case "OS":
		return nil
	}
	return p.file.errorAt(at, "unknown key %.40q: expected @NUMVARS, or N, M, LC, LR, LO or OS", key)
}

func (p *auxParser) state(kind int, field []byte, at int) error {
	n, err := strconv.Atoi(string(field))
	if err != nil || n < 0 || p.stated[kind] >= 0 {
		return p.file.errorAt(at, "expected one count, found %.40q", field)
	}
	p.stated[kind], p.statedAt[kind] = n, at
	return nil
}

func (p *auxParser) column(field []byte, indexed bool, at int) error {
	j, err := strconv.Atoi(string(field))
	if !indexed || err != nil {
		if j, err = p.knownVariable(field, p.file, at); err != nil {
			return err
		}
	}
	if j < 0 || j >= len(p.Variables) {
		return p.file.errorAt(at, "there is no column %d: the model has %d, counted from 0", j, len(p.Variables))
	}
	if p.Variables[j].Role == model.Recourse {
		return p.file.errorAt(at, "duplicate column %q", p.Variables[j].Name)
	}
	p.Variables[j].Role = model.Recourse
	p.listed[auxColumns]++
	return nil
}

func (p *auxParser) row(field []byte, indexed bool, at int) error {
	p.listed[auxRows]++
	i, err := strconv.Atoi(string(field))
	if !indexed || err != nil {
		_, err = p.knownRow(field, p.file, at)
	} else if i < 0 || i >= len(p.Rows) {
		err = p.file.errorAt(at, "the model has no row %d", i)
	}
	return err
}

func (p *auxParser) followerCost(field []byte, at int) error {
	cost, err := p.file.number(field, at)
	if err == nil && cost != 0 {
		return p.file.errorAt(at, "a follower's own cost makes this a bilevel problem, which is not supported: the number must be 0, as recourse costs come from the model")
	}
	return err
}
