package ids

import (
	"slices"

	"cleave/internal/sys/parallel"
)

const (
	// lineWindow is the longest line that the vector kernel takes, and how far it reads.
	lineWindow = 64
	// linesPerCall bounds the room that the kernel needs.
	linesPerCall = 1024
	// sameAsAbove stands for the U of the record before, until that has its code.
	// It is the code of entry 0, which no id has.
	sameAsAbove = SmallLimit
)

// AddNameLines adds the lines of the text from at up to end, for as long as they
// are of the commonest form with names. It returns where it stopped, which may be
// at once and is never past the start of the last line, and how many it added; the caller's own parser must read any line.
//
// Such a line is two ids with one of two separators between them, and ends in LF
// or CRLF. Each id starts with a byte from A on, but not as a byte-order mark
// does, and holds no separator and no byte up to the double quote.
func (b *Batch) AddNameLines(at, end int, separator, other byte) (next, records int) {
	for added := linesPerCall; added == linesPerCall && parallel.HasAVX2(); records += added {
		size, waiting := len(b.Ends), len(b.pending)
		b.Ends, b.pending = slices.Grow(b.Ends, 2*linesPerCall), slices.Grow(b.pending, 2*linesPerCall)
		var lookups int
		at, added, lookups = nameLines(b.text[:end], at, b.Ends[:size+2*linesPerCall], size, &b.pending[:waiting+1][waiting], separator, other)
		b.Ends, b.pending = b.Ends[:size+2*added], b.pending[:waiting+lookups]
		b.repeats += 2*added - lookups
	}
	return at, records
}

// fillRepeats gives each sameAsAbove its code. Lists are often grouped by their
// first column, which then needs few lookups.
func (b *Batch) fillRepeats() {
	if b.repeats == 0 {
		return
	}
	var above uint32
	for ends, i := b.Ends, 0; i < len(ends); i += 2 {
		if code := ends[i]; code != sameAsAbove {
			above = code
		}
		ends[i] = above
	}
}
