package csrformat

import (
	"encoding/binary"
	"slices"

	"cleave/internal/graph"
)

const (
	bipartiteBit = 1
	// undeclared stands for the kind of a column whose input declared none.
	undeclared = 0xff
	// A column's head is its kind, the length of its name, and the name.
	headSize = 1 + 4
)

// EncodeTraits returns the Traits section of g, which is empty for most graphs.
func EncodeTraits(g *graph.Graph) []byte {
	if !g.Bipartite {
		return nil
	}
	return binary.LittleEndian.AppendUint64(nil, bipartiteBit)
}

// IsBipartite reads a Traits section.
func IsBipartite(traits []byte) bool { return len(traits) > 0 && traits[0]&bipartiteBit != 0 }

// HasColumns reports whether the file keeps its records' other columns.
func (l *Layout) HasColumns() bool { return l.Count(ColumnHeads) > 0 }

// EncodeHeads returns the ColumnHeads section of c.
func EncodeHeads(c *graph.Columns) (heads []byte) {
	for i, name := range c.Headers {
		kind := byte(undeclared)
		if i < len(c.Kinds) {
			kind = byte(c.Kinds[i])
		}
		heads = append(binary.LittleEndian.AppendUint32(append(heads, kind), uint32(len(name))), name...)
	}
	return heads
}

// DecodeHeads sets the headers and kinds of c from a ColumnHeads section.
func DecodeHeads(heads []byte, c *graph.Columns) error {
	declared := false
	for len(heads) > 0 {
		if len(heads) < headSize || int64(binary.LittleEndian.Uint32(heads[1:])) > int64(len(heads)-headSize) {
			return Damaged("the head of column %d runs past its section", len(c.Headers)+1)
		}
		kind, end := graph.Kind(heads[0]), headSize+int(binary.LittleEndian.Uint32(heads[1:]))
		declared = declared || kind != undeclared
		// Cells are text whatever their kind, so that of a later release does no harm.
		if !slices.Contains([]graph.Kind{graph.Integer, graph.Real, graph.Boolean}, kind) {
			kind = graph.Text
		}
		c.Headers, c.Kinds, heads = append(c.Headers, string(heads[headSize:end])), append(c.Kinds, kind), heads[end:]
	}
	if !declared {
		c.Kinds = nil
	}
	return nil
}
