package output

import (
	"encoding/binary"
	"math"
	"strconv"

	"cleave/internal/graph"
)

const (
	sourceName = "source"
	targetName = "target"
	partName   = "part"
)

// A selection is some records of the graph, in order.
type selection struct {
	records []graph.Record
	parts   []graph.Part // nil if the rows have no part
	base    int
	offsets []uint32 // from base; nil if the records follow each other
}

// place returns the index in the graph of the i-th record.
func (s selection) place(i int) int {
	if s.offsets == nil {
		return s.base + i
	}
	return s.base + int(s.offsets[i])
}

// A table turns records into rows. Workers call appendRows at once.
type table struct {
	shape
	appendRows func(buffer []byte, s selection) []byte
	free       func()
}

func (p *Plan) idColumn(name string) column {
	c := p.id
	c.name = name
	return c
}

func numberColumn(name string) column { return column{name: name, kind: graph.Integer} }

func (p *Plan) recordTable() table {
	t := table{free: func() {}}
	if p.Layout != IDs {
		t.columns = []column{p.idColumn(sourceName), p.idColumn(targetName)}
	}
	if p.Layout.hasPartColumn() {
		t.columns = append(t.columns, numberColumn(partName))
	}
	t.columns = append(t.columns, p.kept...)
	switch d := dialectOf(p.Format.Encoding); {
	case !p.Format.Encoding.isText():
		t.appendRows = p.appendBinaryRows
	case p.Layout == IDs:
		t.appendRows = func(buffer []byte, s selection) []byte { return appendParts(buffer, s.parts) }
	default:
		ids := renderIDs(p.pool, d.spell(p.g), d.separator)
		t.free = ids.free
		t.appendRows = func(buffer []byte, s selection) []byte {
			if len(p.kept) == 0 {
				return appendRecords(buffer, ids, s.records, s.parts)
			}
			r := p.readKept(s)
			defer r.close()
			return appendLonger(buffer, ids, s, func(buffer []byte, record int) []byte {
				return r.appendKept(buffer, record, func(buffer, cell []byte, c *column) []byte {
					buffer, cell = append(buffer, d.separator), c.text(cell, &r.scratch)
					if c.stored != nil && c.stored.HasWords() { // a number or a time needs no quotes
						return append(buffer, cell...)
					}
					return d.appendCell(buffer, cell)
				})
			})
		}
	}
	return t
}

// appendLonger has more add to each line before it ends.
func appendLonger(buffer []byte, ids idTable, s selection, more func(buffer []byte, record int) []byte) []byte {
	for i := range s.records {
		if i%batch == 0 {
			prefetchAfter(ids, s.records, i)
		}
		buffer = ids.appendRows(buffer, s.records[i:i+1], within(s.parts, i, i+1))
		buffer = append(more(buffer[:len(buffer)-1], s.place(i)), '\n')
	}
	return buffer
}

// A binary row is its cells end to end. A number or a truth value takes eight
// little-endian bytes, as .npy wants, and text follows its length. The cell of
// an optional column starts with a byte that is 0 if nothing follows. That of
// a column with a stored type follows its length, as the graph has it.
func (p *Plan) appendBinaryRows(buffer []byte, s selection) []byte {
	r := p.readKept(s)
	defer r.close()
	for i, record := range s.records {
		if p.Layout != IDs {
			buffer = p.appendBinaryID(p.appendBinaryID(buffer, record.U), record.V)
		}
		if s.parts != nil {
			buffer = binary.LittleEndian.AppendUint64(buffer, uint64(s.parts[i]))
		}
		if len(p.kept) > 0 {
			buffer = r.appendKept(buffer, s.place(i), appendBinaryCell)
		}
	}
	return buffer
}

func (p *Plan) appendBinaryID(buffer []byte, v graph.Vertex) []byte {
	if key := p.g.Keys[v]; key&graph.Named == 0 && p.id.kind == graph.Integer {
		return binary.LittleEndian.AppendUint64(buffer, uint64(key&^graph.SecondSide))
	}
	if i := int(v) - (len(p.g.Keys) - len(p.g.Names.Ends)); i >= 0 {
		return appendBinaryCell(buffer, p.g.Names.At(i), &p.id)
	}
	var room [24]byte
	return appendBinaryCell(buffer, p.g.AppendID(room[:0], v), &p.id)
}

// appendBinaryCell relies on the survey, which has seen that the cell is of the column's kind.
func appendBinaryCell(buffer, cell []byte, c *column) []byte {
	if c.stored != nil {
		return graph.AppendCell(buffer, cell)
	}
	if c.optional {
		if len(cell) == 0 && c.kind != graph.Text {
			return append(buffer, 0)
		}
		buffer = append(buffer, 1)
	}
	var bits uint64
	switch c.kind {
	case graph.Text:
		return graph.AppendCell(buffer, cell)
	case graph.Integer:
		n, _ := plainInteger(cell)
		bits = uint64(n)
	case graph.Real:
		x, _ := strconv.ParseFloat(string(cell), 64)
		bits = math.Float64bits(x)
	case graph.Boolean:
		if cell[0] == 't' || cell[0] == 'T' {
			bits = 1
		}
	}
	return binary.LittleEndian.AppendUint64(buffer, bits)
}
