package expand

import "cleave/internal/sys/parallel"

// match returns the offsets in a list of the arcs that pass, in the room of offsets, which must
// hold the list. The list is not empty, and its arcs start at lo.
func (f *arcFilter) match(lo uint64, list []entry, offsets []uint32) []uint32 {
	offsets = offsets[:len(list)]
	if !parallel.HasAVX2() {
		return offsets[:f.matchPortable(lo, list, offsets)]
	}
	hi := lo + uint64(len(list))
	_ = &f.allocated[(hi-1)>>6]
	return offsets[:matchBMI(f, lo, hi, &list[0], &offsets[0])]
}

//go:noescape
func matchBMI(f *arcFilter, lo, hi uint64, list *entry, offsets *uint32) int
