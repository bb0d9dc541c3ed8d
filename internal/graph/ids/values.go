package ids

import (
	"slices"
	"strconv"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// These add ids that stand in no text, such as those of a binary file, each as
// its decimal spelling would be added. A Batch that takes them takes no AddName.

// AddCopy adds an id that is not empty, and need not outlive the call.
func (b *Batch) AddCopy(id []byte) {
	if n, ok := PlainDecimal(id); ok {
		b.AddNumber(n)
		return
	}
	lo := len(b.copies)
	b.copies = append(slices.Grow(b.copies, len(id)+Padding), id...)
	b.text = b.copies[:cap(b.copies)]
	b.AddName(lo, len(b.copies))
}

// AddInteger adds any 64-bit integer, given by its bits.
func (b *Batch) AddInteger(bits uint64, signed bool) {
	var digits [20]byte
	switch {
	case bits < NumberLimit:
		b.AddNumber(bits)
	case signed:
		b.AddCopy(strconv.AppendInt(digits[:0], int64(bits), 10))
	default:
		b.AddCopy(strconv.AppendUint(digits[:0], bits, 10))
	}
}

// AddPairs adds the records (us[i], vs[i]) if all their ids are below
// SmallLimit, and otherwise none. It is the quick way for most integers.
func (b *Batch) AddPairs(us, vs []uint64) (ok bool) {
	size := len(b.Ends)
	b.Ends = slices.Grow(b.Ends, 2*len(us))
	records, vs := mem.Cast[graph.Record](b.Ends[size:size+2*len(us)]), vs[:len(us)]
	var seen uint64
	for i, u := range us {
		seen |= u | vs[i]
		records[i] = graph.Record{U: graph.Vertex(u), V: graph.Vertex(vs[i])}
	}
	ok = seen < SmallLimit
	if ok {
		b.Ends = b.Ends[:size+2*len(us)]
	}
	return ok
}

// PlainDecimal returns the value of an id that is its own key. The id must not be empty.
func PlainDecimal(id []byte) (n uint64, ok bool) {
	const mostDigits = 19 // so many cannot overflow
	if len(id) > mostDigits || id[0] == '0' && len(id) > 1 {
		return 0, false
	}
	for _, c := range id {
		if c-'0' > 9 {
			return 0, false
		}
		n = 10*n + uint64(c-'0')
	}
	return n, n < NumberLimit
}
