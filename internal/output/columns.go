package output

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"cleave/internal/gather"
	"cleave/internal/graph"
)

// A column is one column of a table that is written.
type column struct {
	name     string
	kind     graph.Kind
	optional bool // a kept column, whose cells may be missing
	raw      bool // text that is not UTF-8
}

// A traits value says what is true of at least one cell of a column.
type traits uint8

const (
	filled traits = 1 << iota
	notInteger
	notReal
	notBoolean
	notUTF8
)

// Beyond this, a float64 does not hold every integer.
const exactReal = 1 << 53

func traitsOf(cell []byte) traits {
	if len(cell) == 0 {
		return 0
	}
	if n, ok := plainInteger(cell); ok {
		if n > exactReal || n < -exactReal {
			return filled | notBoolean | notReal
		}
		return filled | notBoolean
	}
	switch digits := bytes.TrimLeft(cell, "+-"); {
	case bytes.EqualFold(cell, []byte("true")) || bytes.EqualFold(cell, []byte("false")):
		return filled | notInteger | notReal
	// A postal code such as 007 is no number, nor is a serial number too long for one.
	case isDecimal(cell) && bytes.ContainsAny(digits, ".eE"):
		return filled | notInteger | notBoolean
	case utf8.Valid(cell):
		return filled | notInteger | notReal | notBoolean
	}
	return filled | notInteger | notReal | notBoolean | notUTF8
}

// plainInteger accepts only the text that printing the number gives back.
func plainInteger(cell []byte) (int64, bool) {
	digits := bytes.TrimPrefix(cell, []byte("-"))
	if len(digits) == 0 || digits[0] < '0' || digits[0] > '9' || digits[0] == '0' && len(cell) > 1 {
		return 0, false
	}
	n, err := strconv.ParseInt(string(cell), 10, 64)
	return n, err == nil
}

// isDecimal accepts a finite number in decimal digits, with or without an exponent.
func isDecimal(cell []byte) bool {
	if len(bytes.Trim(cell, "0123456789+-.eE")) > 0 {
		return false
	}
	_, err := strconv.ParseFloat(string(cell), 64)
	return err == nil
}

func (t traits) kind() graph.Kind {
	switch {
	case t&filled == 0:
		return graph.Text
	case t&notInteger == 0:
		return graph.Integer
	case t&notReal == 0:
		return graph.Real
	case t&notBoolean == 0:
		return graph.Boolean
	}
	return graph.Text
}

// A survey is what one host has found in its share.
type survey struct {
	IDs      traits
	Name     string // an id that is no integer
	Headers  []string
	Declared []graph.Kind
	Cells    []traits
}

func (p *Plan) survey() survey {
	s := survey{IDs: filled}
	if p.Layout == IDs {
		return s
	}
	if c := p.g.Columns; c != nil {
		s.Headers, s.Declared, s.Cells = c.Headers, c.Kinds, make([]traits, len(c.Headers))
	}
	if p.Format.Encoding.isText() {
		return s
	}
	for i := range p.g.Names.Ends {
		name := p.g.Names.At(i)
		if s.IDs |= traitsOf(name); s.Name == "" && s.IDs&notInteger != 0 {
			s.Name = string(name)
		}
	}
	if len(s.Cells) > 0 {
		p.surveyCells(s.Cells)
	}
	return s
}

func (p *Plan) surveyCells(all []traits) {
	found := make([][]traits, p.pool.Size())
	p.pool.For(len(p.g.Records), rowsPerPiece, func(worker, lo, hi int) {
		mine := make([]traits, len(all))
		copy(mine, found[worker])
		for record := lo; record < hi; record++ {
			i := 0
			for cell := range p.g.Columns.Cells(record) {
				mine[i] |= traitsOf(cell)
				i++
			}
		}
		found[worker] = mine
	})
	for _, cells := range found {
		for i, t := range cells {
			all[i] |= t
		}
	}
}

// settleColumns has the hosts agree on the columns and their types.
func (p *Plan) settleColumns() error {
	surveys, err := gather.All(p.Peers, p.survey())
	if err != nil {
		return err
	}
	whole := slices.MaxFunc(surveys, func(a, b survey) int { return len(a.Headers) - len(b.Headers) })
	for _, s := range surveys {
		whole.IDs, whole.Name = whole.IDs|s.IDs, cmp.Or(whole.Name, s.Name)
		for i, t := range s.Cells {
			whole.Cells[i] |= t
		}
	}
	if p.id = (column{kind: graph.Integer}); whole.IDs&notInteger != 0 {
		if p.Format.Encoding == NPY {
			return fmt.Errorf("a .npy file holds only 64-bit integers, but the graph has the id %.40q; write .parquet, .csv or .tsv, or use --layout ids", whole.Name)
		}
		p.id = column{kind: graph.Text, raw: whole.IDs&notUTF8 != 0}
	}
	if p.kept = whole.keptColumns(); p.KeepColumns && len(p.kept) == 0 {
		p.Warnings = append(p.Warnings, "the graph has no other columns to keep; a .csr file has them only if convert was given --keep-columns")
	}
	p.warnOfFormulas()
	return nil
}

// keptColumns keeps the names apart in any letter case, as Spark needs.
func (s survey) keptColumns() (columns []column) {
	taken := map[string]bool{sourceName: true, targetName: true, partName: true}
	for i, header := range s.Headers {
		header = cmp.Or(header, fmt.Sprint("c", i+3))
		c := column{name: header, kind: s.Cells[i].kind(), optional: true, raw: s.Cells[i]&notUTF8 != 0}
		for n := 2; taken[strings.ToLower(c.name)]; n++ {
			c.name = fmt.Sprint(header, "_", n)
		}
		taken[strings.ToLower(c.name)] = true
		// Cells of any column can be text, and a real one may hold NaN or only whole numbers.
		if i < len(s.Declared) && (s.Declared[i] == graph.Text || s.Declared[i] == graph.Real || s.Cells[i] == 0) {
			c.kind = s.Declared[i]
		}
		columns = append(columns, c)
	}
	return columns
}

func (p *Plan) warnOfFormulas() {
	if p.Format.Encoding != CSV || p.Layout == IDs {
		return
	}
	for i := range p.g.Names.Ends {
		if isFormula(p.g.Names.At(i)) {
			p.Warnings = append(p.Warnings, "names that a spreadsheet would run as formulas get a leading ' in CSV; .tsv and .parquet hold them unchanged")
			return
		}
	}
}
