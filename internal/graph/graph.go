// Package graph holds the in-memory form of a graph that readers produce and
// the engine and the writers consume.
package graph

import (
	"strconv"
)

// A Vertex is a dense number, from 0, that means something in one Graph only.
type Vertex uint32

// MaxVertices is the most vertices that one Graph or one shard can hold.
const MaxVertices = 1<<31 - 1

// A Part is the number of one part, from 0.
type Part uint16

// MaxParts is the most parts that a partition can have.
const MaxParts = 1 << 16

// A Record is one edge as the input states it.
type Record struct{ U, V Vertex }

// A Key identifies a vertex by the input alone, so it is the same on every
// thread, shard and host. A plain decimal id below 2^62 is its own key.
type Key uint64

const (
	// SecondSide marks a plain id of the second side of a bipartite graph.
	SecondSide Key = 1 << 62
	// Named marks every other id. The low bits are the place where it first
	// appears in the whole input: twice the record's index, plus 1 for V.
	Named Key = 1 << 63
)

// A Graph is a list of records, in input order, over densely numbered vertices.
// Only a graph for a vertex partition may have vertices that are in no record.
type Graph struct {
	Records []Record
	// Keys ascend strictly, so the named vertices come last.
	Keys  []Key
	Names Names
	// Bipartite says that every record's U is on the first side and its V on the
	// second, so the same id may name one vertex on each.
	Bipartite bool
	// BinaryIDs says that the input declared its ids as bytes, which need not be text.
	BinaryIDs bool
	// CSR is set when the source already holds one, and nil otherwise.
	CSR *CSR
	// Columns is set when the reader was asked to keep them.
	Columns *Columns
}

// Names holds the text of the last len(Ends) vertices of a Graph, end to end.
type Names struct {
	Text []byte
	Ends []uint64
}

// Bytes returns the memory that the names take.
func (n Names) Bytes() int64 { return int64(len(n.Text) + 8*len(n.Ends)) }

// At returns the i-th name.
func (n Names) At(i int) []byte {
	if i == 0 {
		return n.Text[:n.Ends[0]]
	}
	return n.Text[n.Ends[i-1]:n.Ends[i]]
}

// AppendID appends the id of v exactly as the input spelled it.
func (g *Graph) AppendID(dst []byte, v Vertex) []byte {
	if i := int(v) - (len(g.Keys) - len(g.Names.Ends)); i >= 0 {
		return append(dst, g.Names.At(i)...)
	}
	return strconv.AppendUint(dst, uint64(g.Keys[v]&^SecondSide), 10)
}

// A Handle carries a Graph through the public API without exposing its layout.
type Handle struct{ graph *Graph }

// Wrap hides g in a Handle. If g is one host's share of a graph, its keys are
// those of the whole graph, so those of its names need not ascend.
func Wrap(g *Graph) Handle { return Handle{g} }

// Unwrap returns the Graph in h, which is nil for the zero Handle.
func Unwrap(h Handle) *Graph { return h.graph }
