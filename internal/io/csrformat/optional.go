package csrformat

import (
	"encoding/binary"
	"slices"

	"cleave/internal/graph"
)

const (
	bipartiteBit = 1
	binaryIDsBit = 2
	// undeclared stands for the kind of a column whose input declared none.
	undeclared = 0xff
)

// EncodeTraits returns the Traits section of g, which is empty for most graphs.
func EncodeTraits(g *graph.Graph) []byte {
	var bits uint64
	if g.Bipartite {
		bits |= bipartiteBit
	}
	if g.BinaryIDs {
		bits |= binaryIDsBit
	}
	if bits == 0 {
		return nil
	}
	return binary.LittleEndian.AppendUint64(nil, bits)
}

// DecodeTraits sets in g what a Traits section says.
func DecodeTraits(traits []byte, g *graph.Graph) {
	if len(traits) > 0 {
		g.Bipartite, g.BinaryIDs = traits[0]&bipartiteBit != 0, traits[0]&binaryIDsBit != 0
	}
}

// ColumnSections are the kinds that hold a graph's kept columns.
type ColumnSections struct{ Heads, Ends, Text Kind }

// SectionsFor keeps typed cells apart, as a release that knows no types would take them for text.
func SectionsFor(typed bool) ColumnSections {
	if typed {
		return ColumnSections{TypedHeads, TypedRowEnds, TypedRowText}
	}
	return ColumnSections{ColumnHeads, RowEnds, RowText}
}

// Columns returns the sections of the file's kept columns, and whether it has any.
func (l *Layout) Columns() (ColumnSections, bool) {
	s := SectionsFor(l.Count(TypedHeads) > 0)
	return s, l.Count(s.Heads) > 0
}

// countsAgree reports whether the sections have a row for each record, or are all empty.
func (s ColumnSections) countsAgree(l *Layout) bool {
	if l.Count(s.Heads) > 0 {
		return l.Count(s.Ends) == l.Count(Records)
	}
	return l.Count(s.Ends)+l.Count(s.Text) == 0
}

// EncodeHeads returns the section of the heads of c.
func EncodeHeads(c *graph.Columns) (heads []byte) {
	for i, name := range c.Headers {
		kind := byte(undeclared)
		if i < len(c.Kinds) {
			kind = byte(c.Kinds[i])
		}
		heads = appendText(append(heads, kind), name)
		if c.Types != nil {
			heads = appendText(heads, string(c.Types[i]))
		}
	}
	return heads
}

func appendText(dst []byte, text string) []byte {
	return append(binary.LittleEndian.AppendUint32(dst, uint32(len(text))), text...)
}

// DecodeHeads sets all of c but its rows from the section s.Heads.
func (s ColumnSections) DecodeHeads(heads []byte, c *graph.Columns) error {
	declared, whole := false, true
	takeText := func() string {
		const lengthSize = 4
		whole = whole && len(heads) >= lengthSize && int64(binary.LittleEndian.Uint32(heads)) <= int64(len(heads)-lengthSize)
		if !whole {
			return ""
		}
		text := heads[lengthSize:][:binary.LittleEndian.Uint32(heads)]
		heads = heads[lengthSize+len(text):]
		return string(text)
	}
	for len(heads) > 0 {
		kind := graph.Kind(heads[0])
		heads, declared = heads[1:], declared || kind != undeclared
		// The kind of a later release does no harm as text.
		if !slices.Contains([]graph.Kind{graph.Integer, graph.Real, graph.Boolean}, kind) {
			kind = graph.Text
		}
		c.Headers, c.Kinds = append(c.Headers, takeText()), append(c.Kinds, kind)
		if s.Heads == TypedHeads {
			c.Types = append(c.Types, []byte(takeText()))
		}
		if !whole {
			return Damaged("the head of column %d runs past its section", len(c.Headers))
		}
	}
	if !declared {
		c.Kinds = nil
	}
	return nil
}
