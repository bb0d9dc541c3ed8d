package output

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/ordered"
)

const (
	// A piece of so many rows stays in a core's cache until it is written, unless they are long.
	rowsPerPiece  = 16 << 10
	bytesPerPiece = 1 << 20
	// While no row is longer, pieces are cut as if all were as long as the longest.
	shortRow = 512
)

// overhead bounds what a row of g takes beside the text of its names and kept cells.
func overhead(g *graph.Graph) int {
	const number = 24
	if g.Columns == nil {
		return 8
	}
	return 8 + number*len(g.Columns.Headers)
}

// longestRow bounds the size of the rows of g, but for their quotes.
func longestRow(g *graph.Graph) int {
	var cells, start uint64
	if g.Columns != nil {
		for _, end := range g.Columns.Rows.Ends {
			cells, start = max(cells, end-start), end
		}
	}
	return 2*longestID(g) + int(cells) + overhead(g)
}

func (p *Plan) idSize(v graph.Vertex) int {
	const longestNumber = 19
	if i := int(v) - (len(p.g.Keys) - len(p.g.Names.Ends)); i >= 0 {
		return len(p.g.Names.At(i))
	}
	return longestNumber
}

func (p *Plan) recordSize(record int) int {
	size := p.idSize(p.g.Records[record].U) + p.idSize(p.g.Records[record].V) + overhead(p.g)
	if p.g.Columns != nil {
		size += len(p.g.Columns.Rows.At(record))
	}
	return size
}

// rowsWithin returns how many of n rows fit in about so many bytes, but at least one.
func (p *Plan) rowsWithin(bytes, n int, size func(row int) int) (rows int) {
	if p.longest <= shortRow {
		return min(max(bytes/p.longest, 1), n)
	}
	for ; rows < n && bytes > 0; rows++ {
		bytes -= size(rows)
	}
	return rows
}

// inPieces returns the job that has format make n rows, in pieces that their sizes alone decide.
// Progress, which may be nil, counts rows.
func (p *Plan) inPieces(n int, size func(row int) int, format func(buffer []byte, lo, hi int) []byte, progress func(done, total int64)) ordered.Job {
	starts := make([][]int, (n+rowsPerPiece-1)/rowsPerPiece)
	p.pool.For(len(starts), 1, func(_, block, _ int) {
		for lo, hi := block*rowsPerPiece, min((block+1)*rowsPerPiece, n); lo < hi; {
			starts[block] = append(starts[block], lo)
			lo += p.rowsWithin(bytesPerPiece, hi-lo, func(row int) int { return size(lo + row) })
		}
	})
	cuts := append(slices.Concat(starts...), n)
	job := ordered.Job{Items: len(cuts) - 1, Grain: 1, Format: func(buffer []byte, piece, _ int) []byte {
		return format(buffer, cuts[piece], cuts[piece+1])
	}}
	if progress != nil {
		job.Progress = func(pieces, _ int64) { progress(int64(cuts[pieces]), int64(n)) }
	}
	return job
}
