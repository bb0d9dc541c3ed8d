package output

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/coltype"
	"cleave/internal/sys/mem"
)

// A column is one column of a table that is written.
type column struct {
	name     string // in Parquet, that of the field which it lies in
	kind     graph.Kind
	optional bool // a kept column, whose cells may be missing
	binary   bool // ids that the input declared as bytes
	// stored is the type of a kept column whose cells are values, and not text.
	stored *coltype.Type
}

// text returns a kept cell as a text file holds it, in scratch unless it is text already.
func (c *column) text(cell []byte, scratch *[]byte) []byte {
	if c.stored == nil {
		return cell
	}
	v, _ := c.stored.NextValue(cell)
	return c.stored.Text(v, scratch)
}

// storedType returns nil for a column of text.
func storedType(c *graph.Columns, column int) (*coltype.Type, error) {
	if !c.HasType(column) {
		return nil, nil
	}
	return coltype.Decode(c.Types[column])
}

// A survey is what one host has found in its share. All hosts have the same headers and types.
type survey struct {
	IDs              traits
	Name             string // an id that is no integer, in quotes
	NotText          string // and one that is not UTF-8
	Cells            []traits
	Threads, Longest int
}

func (p *Plan) survey() survey {
	s := survey{IDs: filled, Threads: p.pool.Size(), Longest: p.longest}
	if p.Layout == IDs {
		return s
	}
	if c := p.g.Columns; c != nil {
		s.Cells = make([]traits, len(c.Headers))
	}
	if p.Format.Encoding.isText() {
		return s
	}
	for i := range p.g.Names.Ends {
		name := p.g.Names.At(i)
		s.IDs |= traitsOf(name)
		if s.Name == "" && s.IDs&notInteger != 0 {
			s.Name = fmt.Sprintf("%.40q", name)
		}
		if s.NotText == "" && s.IDs&notUTF8 != 0 {
			s.NotText = fmt.Sprintf("%.40q", name)
		}
	}
	for column := range s.Cells {
		if !p.g.Columns.HasType(column) {
			p.surveyCells(s.Cells)
			break
		}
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
				if !p.g.Columns.HasType(i) {
					mine[i] |= traitsOf(cell)
				}
				i++
			}
			if p.longest > shortRow {
				mem.MaybeEvict()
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
	surveys, err := comm.Gather(p.Peers, p.survey())
	if err != nil {
		return err
	}
	whole := surveys[0]
	for _, s := range surveys {
		whole.IDs, whole.Name, whole.NotText = whole.IDs|s.IDs, cmp.Or(whole.Name, s.Name), cmp.Or(whole.NotText, s.NotText)
		whole.Threads, whole.Longest = min(whole.Threads, s.Threads), max(whole.Longest, s.Longest)
		for i, t := range s.Cells {
			whole.Cells[i] |= t
		}
	}
	p.id, p.fewestThreads = column{kind: graph.Text, binary: p.g.BinaryIDs && whole.IDs&notUTF8 != 0}, whole.Threads
	p.longRows = whole.Longest > longestBounded
	switch {
	case whole.IDs&notInteger == 0:
		p.id.kind = graph.Integer
	case p.Format.Encoding == NPY:
		return fmt.Errorf("a .npy file holds only 64-bit integers, but the graph has the id %s; write .parquet, .csv or .tsv, or use --layout ids", whole.Name)
	case whole.IDs&notUTF8 != 0 && !p.id.binary:
		return errNotUTF8("the id " + whole.NotText)
	}
	if p.kept, err = p.keptColumns(whole.Cells); err != nil {
		return err
	}
	if p.Format.Encoding == Parquet {
		if err := p.checkFields(); err != nil {
			return err
		}
	}
	if p.KeepColumns && len(p.kept) == 0 {
		p.Warnings = append(p.Warnings, "the graph has no other columns to keep; a .csr file has them only if convert was given --keep-columns")
	}
	p.warnOfFormulas()
	return nil
}

func errNotUTF8(what string) error {
	return fmt.Errorf("%s is not UTF-8, as text in Parquet must be; name the input's encoding with --encoding, such as windows-1252, or write .tsv", what)
}

// keptColumns keeps the names apart in any letter case, as Spark needs.
func (p *Plan) keptColumns(cells []traits) (columns []column, err error) {
	taken := map[string]bool{sourceName: true, targetName: true, partName: p.Layout != Edges}
	toParquet := p.Format.Encoding == Parquet
	for i := range cells {
		header, declared := p.g.Columns.Headers[i], p.g.Columns.Kinds
		c := column{name: cmp.Or(header, fmt.Sprint("c", i+3)), kind: cells[i].kind(), optional: true}
		// Cells of any column can be text, and a real one may hold NaN or only whole numbers.
		if i < len(declared) && (declared[i] == graph.Text || declared[i] == graph.Real || cells[i] == 0) {
			c.kind = declared[i]
		}
		if c.stored, err = storedType(p.g.Columns, i); err != nil {
			return nil, err
		}
		switch {
		case !toParquet && c.stored != nil && c.stored.Repetition > 0:
			return nil, fmt.Errorf("column %.40q holds lists or maps, which only Parquet can keep; write .parquet, or leave out --keep-columns", c.stored.Path[0].Name)
		case toParquet && !utf8.ValidString(header):
			return nil, errNotUTF8(fmt.Sprintf("the heading %.40q", header))
		case toParquet && cells[i]&notUTF8 != 0:
			return nil, errNotUTF8(fmt.Sprintf("a cell of column %.40q", c.name))
		case toParquet && i > 0 && inOneField(columns[i-1].stored, c.stored):
			c.name = columns[i-1].name
			columns = append(columns, c)
			continue
		case toParquet && c.stored != nil && len(c.stored.Path) > 1:
			c.name = c.stored.Path[0].Name
		}
		for n, first := 2, c.name; taken[strings.ToLower(c.name)]; n++ {
			c.name = fmt.Sprint(first, "_", n)
		}
		taken[strings.ToLower(c.name)] = true
		columns = append(columns, c)
	}
	return columns, nil
}

func inOneField(a, b *coltype.Type) bool {
	return a != nil && b != nil && min(len(a.Path), len(b.Path)) > 1 && a.Path[0].Name == b.Path[0].Name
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
