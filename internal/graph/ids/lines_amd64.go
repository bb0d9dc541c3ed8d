package ids

// nameLines is the kernel of AddNameLines. It reads text from at on, and fills
// ends from first on. Pending must have room for an element for each such end.
//
//go:noescape
func nameLines(text []byte, at int, ends []uint32, first int, pending *pendingID, separator, other byte) (next, records, lookups int)
