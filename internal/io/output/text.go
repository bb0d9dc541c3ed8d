package output

import (
	"bytes"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
)

// A dialect spells the cells of TSV or CSV. Both quote as RFC 4180 does, and
// only where a reader would otherwise take the cell for something else.
type dialect struct {
	separator byte
	special   [256]bool // bytes that call for quotes anywhere in a cell
	guards    bool      // spreadsheets open it, so formulas are disarmed
}

var (
	tabs   = newDialect('\t', "", false)
	commas = newDialect(',', ";|\t", true) // programs guess at the separator of a .csv file
)

func newDialect(separator byte, special string, guards bool) *dialect {
	d := &dialect{separator: separator, guards: guards}
	for _, b := range append([]byte("\"\r\n"+special), separator) {
		d.special[b] = true
	}
	return d
}

func dialectOf(e Encoding) *dialect {
	if e == CSV {
		return commas
	}
	return tabs
}

// isFormula reports whether a spreadsheet would compute the cell. Leading
// apostrophes are passed over, so that taking one away undoes the guard exactly.
func isFormula(cell []byte) bool {
	bare := bytes.TrimLeft(cell, "'")
	if len(bare) == 0 {
		return false
	}
	switch bare[0] {
	case '+', '-':
		return len(bare) > 1 && !isDecimal(bare)
	case '=', '@', '\t', '\r':
		return true
	}
	return false
}

func (d *dialect) needsQuotes(cell []byte) bool {
	if len(cell) == 0 {
		return false
	}
	switch cell[0] {
	case '#', '%', ' ', '\'': // DuckDB may take an apostrophe for the quote
		return true
	}
	for _, b := range cell {
		if d.special[b] {
			return true
		}
	}
	return cell[len(cell)-1] == ' ' || bytes.HasPrefix(cell, []byte("\uFEFF")) || format.IsMissing(cell)
}

func (d *dialect) appendCell(buffer, cell []byte) []byte {
	guarded := d.guards && isFormula(cell)
	if !guarded && !d.needsQuotes(cell) {
		return append(buffer, cell...)
	}
	buffer = append(buffer, '"')
	if guarded {
		buffer = append(buffer, '\'')
	}
	for _, b := range cell {
		buffer = append(buffer, b)
		if b == '"' {
			buffer = append(buffer, b)
		}
	}
	return append(buffer, '"')
}

// spell returns g with each name as its cell, so that it is examined only once.
func (d *dialect) spell(g *graph.Graph) *graph.Graph {
	spelled := &graph.Graph{Keys: g.Keys, Names: g.Names}
	if d.changesAny(g.Names) {
		spelled.Names = d.spellAll(g.Names)
	}
	return spelled
}

func (d *dialect) changesAny(names graph.Names) bool {
	for i := range names.Ends {
		if name := names.At(i); d.needsQuotes(name) || d.guards && isFormula(name) {
			return true
		}
	}
	return false
}

func (d *dialect) spellAll(names graph.Names) graph.Names {
	// Two quotes and an apostrophe may join a name, so this room is never outgrown.
	room := len(names.Text) + bytes.Count(names.Text, []byte{'"'}) + 3*len(names.Ends)
	cells := graph.Names{Text: make([]byte, 0, room), Ends: make([]uint64, len(names.Ends))}
	for i := range names.Ends {
		cells.Text = d.appendCell(cells.Text, names.At(i))
		cells.Ends[i] = uint64(len(cells.Text))
	}
	return cells
}
