package budget

import (
	"math"

	"cleave/internal/mem"
)

// A Run is what the memory of a partitioning depends on. On many hosts the
// counts are those of one rank's share.
type Run struct {
	Records, Vertices int64
	NameBytes         int64
	Parts             int
	Threads, Shards   int  // of this process
	Ranks             int  // at least 1
	FromCSR           bool // the records are in a file, and the lists are built
	Wide              bool // several parts grow at once
	Refines, Regroups bool
	Writes            bool
}

const program = 10 << 20

// spread returns how many times the process holds the state of a vertex of its
// share, as each shard has the vertices of a row and a column of the grid.
func (r Run) spread() float64 {
	shards := float64(max(r.Shards, 1) * max(r.Ranks, 1))
	if shards == 1 {
		return 1
	}
	return 1.6 * float64(max(r.Shards, 1)) * min(2/math.Sqrt(shards), 1)
}

func (r Run) contested() bool { return r.Wide || r.Parts > 256 }

// fixed is what cannot live in a file.
func (r Run) fixed() int64 {
	// Beside keys and offsets, growth and refinement take turns.
	growth, refinement := 26.0, 0.0
	if r.Refines || r.Regroups {
		if refinement = 14; r.Parts > 64 {
			refinement = 38
		}
	}
	if r.Regroups {
		refinement += 16
	}
	perRecord := 0.25 + 1.5/float64(r.Parts)
	if r.Wide {
		growth, perRecord = 60, 3
	}
	total := float64(r.Vertices)*(16+max(growth, refinement))*r.spread() + float64(r.Records)*perRecord
	if r.Regroups {
		total += min(80<<20, 200*float64(r.Records))
	}
	return program + int64(r.Threads)<<20 + r.NameBytes + int64(total)
}

// Peak estimates the resident bytes when nothing is paged.
func (r Run) Peak() int64 {
	perRecord := int64(12) // the lists and their labels
	if !r.FromCSR {
		perRecord += 8
	}
	if r.spread() > 1 {
		perRecord += 7 // a shard's own records, while its lists are built
	}
	if r.contested() {
		perRecord += 8
	}
	if r.Regroups {
		perRecord += 4
	}
	if r.Writes && !r.FromCSR {
		perRecord++ // two bytes, but only after growth has freed its share
	}
	return r.fixed() + perRecord*r.Records
}

// Least estimates the lowest bound under which the run can be made.
func (r Run) Least() int64 { return min(r.fixed()+mem.Window(r.Threads), r.Peak()) }
