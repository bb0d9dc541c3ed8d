package baseline

import (
	"math"

	"cleave/internal/graph"
)

// grid lays the parts out in rows and hashes each vertex to one. An edge goes
// where the row of one end meets the column of the other, so a vertex is replicated
// along one row and one column only (Jain et al., GraphBuilder, GRADES 2013).
func grid(j *job) {
	masters, columns := j.hashedParts(), gridColumns(j.Parts)
	j.place(func(r graph.Record) graph.Part {
		u, v := j.eitherEnd(r)
		a, b := uint32(masters[u]), uint32(masters[v])
		shift := b%columns - a%columns
		if crossing := a + shift; crossing < uint32(j.Parts) {
			return graph.Part(crossing)
		}
		return graph.Part(b - shift) // a's row is the short one, so b's is whole
	})
}

// gridColumns prefers a full rectangle, whose parts fill evenly. Where each
// would be long and thin, it takes a square with a short last row.
func gridColumns(k int) uint32 {
	side := int(math.Ceil(math.Sqrt(float64(k))))
	for columns := side; columns*columns <= 4*k; columns++ {
		if k%columns == 0 {
			return uint32(columns)
		}
	}
	return uint32(side)
}
