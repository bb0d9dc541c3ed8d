package mmapcsr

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

// encodeTraits returns the secTraits section of g, which is empty for most graphs.
func encodeTraits(g *graph.Graph) []byte {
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

// decodeTraits sets in g what a secTraits section says.
func decodeTraits(traits []byte, g *graph.Graph) {
	if len(traits) > 0 {
		g.Bipartite, g.BinaryIDs = traits[0]&bipartiteBit != 0, traits[0]&binaryIDsBit != 0
	}
}

// columnSections are the kinds that hold a graph's kept columns.
type columnSections struct{ Heads, Ends, Text sectionKind }

// sectionsFor keeps typed cells apart, as a release that knows no types would take them for text.
func sectionsFor(typed bool) columnSections {
	if typed {
		return columnSections{secTypedHeads, secTypedRowEnds, secTypedRowText}
	}
	return columnSections{secColumnHeads, secRowEnds, secRowText}
}

// Columns returns the sections of the file's kept columns, and whether it has any.
func (l *layout) Columns() (columnSections, bool) {
	s := sectionsFor(l.Count(secTypedHeads) > 0)
	return s, l.Count(s.Heads) > 0
}

// countsAgree reports whether the sections have a row for each record, or are all empty.
func (s columnSections) countsAgree(l *layout) bool {
	if l.Count(s.Heads) > 0 {
		return l.Count(s.Ends) == l.Count(secRecords)
	}
	return l.Count(s.Ends)+l.Count(s.Text) == 0
}

// encodeHeads returns the section of the heads of c.
func encodeHeads(c *graph.Columns) (heads []byte) {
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
func (s columnSections) DecodeHeads(heads []byte, c *graph.Columns) error {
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
		if s.Heads == secTypedHeads {
			c.Types = append(c.Types, []byte(takeText()))
		}
		if !whole {
			return damaged("the head of column %d runs past its section", len(c.Headers))
		}
	}
	if !declared {
		c.Kinds = nil
	}
	return nil
}
