//go:build !amd64

package expand

// match returns the offsets in a list of the arcs that pass, in the room of offsets, which must
// hold the list. The list is not empty, and its arcs start at lo.
func (f *arcFilter) match(lo uint64, list []entry, offsets []uint32) []uint32 {
	return offsets[:f.matchPortable(lo, list, offsets[:len(list)])]
}
