package ids

import "cleave/internal/graph"

const (
	// NumberLimit bounds the ids that are their own keys.
	NumberLimit = uint64(graph.SecondSide)
	// SmallLimit bounds the ids that stand for themselves while the input is
	// read. An end at or above it is SmallLimit plus the index of a table entry.
	SmallLimit = 1 << 31
	// Padding bytes past the last name of a Batch may be read.
	Padding = inlineSize
)

// A Batch is a run of records on its way into a Builder: U, V, U, V and so on.
// Each worker keeps one and reuses it, with one Builder only.
type Batch struct {
	// Ends has an element for each id so far. A parser may append ids below
	// SmallLimit itself.
	Ends []uint32

	text    []byte
	copies  []byte // the text, if the names came through AddCopy
	pending []pendingID
	repeats int // ends that are sameAsAbove
	claim   claim
}

// A pendingID is an end that waits to be looked up in the table.
type pendingID struct {
	value uint64 // the number, or where the name starts in the text
	size  uint32 // of the name, or numberSize
	end   uint32 // index in Ends
}

// Reset empties b. Its names will be parts of text, which must have Padding bytes of
// capacity past the last of them and stay as it is until Builder.Put returns.
func (b *Batch) Reset(text []byte) {
	b.text, b.Ends, b.pending = text[:cap(text)], b.Ends[:0], b.pending[:0]
	b.copies, b.repeats = b.copies[:0], 0
}

// Len returns the number of records.
func (b *Batch) Len() int { return len(b.Ends) / 2 }

// SmallEnds returns the number of ends before the first that is no number below SmallLimit.
func (b *Batch) SmallEnds() int {
	if len(b.pending) == 0 {
		return len(b.Ends)
	}
	return int(b.pending[0].end)
}

// Bytes returns the memory that the records take, but for their text.
func (b *Batch) Bytes() int64 {
	const endSize, pendingSize = 4, 16
	return int64(endSize*len(b.Ends) + pendingSize*len(b.pending))
}

// AddNumber adds an id below NumberLimit.
func (b *Batch) AddNumber(n uint64) {
	if n >= SmallLimit {
		b.pending = append(b.pending, pendingID{n, numberSize, uint32(len(b.Ends))})
		n = 0
	}
	b.Ends = append(b.Ends, uint32(n))
}

// AddName adds the id text[lo:hi], which is neither empty nor the plain decimal
// form of a number below NumberLimit.
func (b *Batch) AddName(lo, hi int) {
	b.pending = append(b.pending, pendingID{uint64(lo), uint32(hi - lo), uint32(len(b.Ends))})
	b.Ends = append(b.Ends, 0)
}
