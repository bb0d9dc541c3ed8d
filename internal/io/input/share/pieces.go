package share

import "cleave/internal/io/input/format"

// A Piece is the bytes From up to To of one file. A reader takes the records
// that start in them, or those of the like part of its own units.
type Piece struct {
	File           int // index among the files of the input
	From, To, Size int64
}

// First reports whether p starts its file. One rank has that piece.
func (p Piece) First() bool { return p.From == 0 }

// Whole reports whether p is all of its file.
func (p Piece) Whole() bool { return p.First() && p.To == p.Size }

// Of returns the part of n units that p stands for, such as the bytes of its
// file once unpacked. The pieces of a file tile 0..n. P must not be empty.
func (p Piece) Of(n int64) (lo, hi int64) { return scale(n, p.From, p.Size), scale(n, p.To, p.Size) }

// Pieces returns this rank's share of files of the given sizes, laid end to end.
// Only its first and last piece can be less than a file.
func (g *Group) Pieces(sizes []int64) (pieces []Piece) {
	var total, start int64
	for _, size := range sizes {
		total += size
	}
	lo, hi := g.Range(total)
	last := g.Rank() == g.comm.Size()-1
	for file, size := range sizes {
		from, to := max(lo-start, 0), min(hi-start, size)
		// A file without a size may still hold something.
		if from < to || size == 0 && lo <= start && (start < hi || last) {
			pieces = append(pieces, Piece{file, from, to, size})
		}
		start += size
	}
	return pieces
}

// WholeFiles returns a piece for each of the files of the given sizes.
func WholeFiles(sizes []int64) (pieces []Piece) {
	for file, size := range sizes {
		pieces = append(pieces, Piece{File: file, To: size, Size: size})
	}
	return pieces
}

// A Count is what has been read of one file.
type Count struct {
	File int
	format.Totals
	// Stopped is set if a fault ended the reading early.
	Stopped bool
}

// Counts takes this rank's counts for the files that it shares with others. It
// returns, by file, the sums over the lower ranks and over all.
func (g *Group) Counts(own []Count) (before, all map[int]Count) {
	before, all = map[int]Count{}, map[int]Count{}
	for rank, theirs := range Gather(g, own) {
		for _, c := range theirs {
			sum := all[c.File]
			if rank == g.Rank() {
				before[c.File] = sum
			}
			sum.Add(c.Totals)
			sum.Stopped = sum.Stopped || c.Stopped
			all[c.File] = sum
		}
	}
	return before, all
}
