package budget

import (
	"math"

	"cleave/internal/sys/mem"
)

// A Run is what the memory of a partitioning depends on. On many hosts the
// counts are those of one rank's share.
type Run struct {
	Records, Vertices int64
	NameBytes         int64
	ColumnBytes       int64 // of the kept columns
	Numbering         int64 // what the table of ids took while reading
	Parts             int
	Threads, Shards   int  // of this process
	Ranks             int  // at least 1
	FromCSR           bool // the records are in a file, and the lists are built
	Wide              bool // several parts grow at once
	Refines, Regroups bool
	Writes            bool
	WritesByPart      bool
	Writer            int64 // its tables and buffers
}

// program is what a run takes before any graph.
func (r Run) program() int64 { return 14<<20 + int64(r.Threads)<<20 }

// spread returns how many times the process holds the state of a vertex of its
// share, as each shard has the vertices of a row and a column of the grid.
func (r Run) spread() float64 {
	shards := float64(max(r.Shards, 1) * max(r.Ranks, 1))
	if shards == 1 {
		return 1
	}
	return 2 * float64(max(r.Shards, 1)) * min(2/math.Sqrt(shards), 1)
}

// Copies is a generous guess at the vertices of all parts.
func (r Run) Copies() float64 {
	vertices, parts := float64(max(r.Vertices, 1)), float64(r.Parts)
	degree := 2 * float64(r.Records) / vertices
	return vertices * min(parts, degree+1, 1+math.Sqrt(degree)*math.Pow(parts, 0.3)/6)
}

// growth is what the rounds hold: the vertices' states, the boundaries, two bits a slot and the watchlists.
func (r Run) growth() float64 {
	vertices, records := float64(r.Vertices)*r.spread(), float64(r.Records)
	if r.Wide {
		// A round on a dense graph claims most records, and each part has a heap with several lanes.
		return 24*vertices + 24*r.Copies()*r.spread() + 8*records + 4096*float64(min(r.Parts*r.Threads, max(r.Parts, 4096)))
	}
	perVertex := 30.0
	if r.Parts > 32 {
		perVertex += 4
	}
	return perVertex*vertices + min(48*r.Copies()/float64(r.Parts), 24*vertices) + records
}

func (r Run) refinement() (bytes float64) {
	if r.Refines || r.Regroups {
		if bytes = 14; r.Parts > 64 {
			bytes = 42
		}
	}
	if r.Regroups {
		bytes += 16
	}
	bytes *= float64(r.Vertices) * r.spread()
	if r.Regroups {
		bytes += min(88<<20, 200*float64(r.Records))
	}
	return bytes
}

// lasting is held from start to end: keys, offsets and names.
func (r Run) lasting() int64 {
	return r.program() + r.NameBytes + int64(16*float64(r.Vertices)*r.spread())
}

// Peak estimates the resident bytes when nothing is paged.
func (r Run) Peak() int64 {
	input := r.ColumnBytes
	if !r.FromCSR {
		input += 8 * r.Records
	}
	perRecord := int64(12) // the lists and their labels
	if r.spread() > 1 {
		perRecord += 7 // a shard's own records, while its lists are built
	}
	if r.Wide {
		perRecord += 8
	}
	if r.Regroups {
		perRecord += 4
	}
	growth, writing := r.growth(), 0.0
	if !r.Wide && r.Parts <= 32 {
		growth -= 4 * float64(r.Records) // no label is written yet
	}
	if r.Writes {
		writing = 2 * float64(r.Records)
	}
	if r.WritesByPart {
		writing += 4 * float64(r.Records)
	}
	// The lists are gone by the time of writing.
	return input + max(r.program()+r.Numbering, r.lasting()+int64(writing)+r.Writer,
		r.lasting()+perRecord*r.Records+int64(max(growth, r.refinement(), min(writing, 2*float64(r.Records)))))
}

// Ample returns a bound that needs no paging, even if Peak is too low.
func (r Run) Ample() int64 { return r.Peak()/4*5 + 8<<20 }

// Reserved estimates what cannot live in a file once the graph is read, and the room that paging needs.
func (r Run) Reserved() int64 {
	return r.lasting() + max(int64(max(r.growth(), r.refinement())), r.Writer) + mem.Window(r.Threads)
}

// OnceRead estimates the lowest bound for what follows reading, with paging or without.
func (r Run) OnceRead() int64 { return min(r.Reserved(), r.Ample()) }

// Least estimates the lowest bound under which the graph can be read and the run made.
func (r Run) Least() int64 { return max(r.OnceRead(), r.ToRead()) }

// Brisk estimates the lowest bound under which paging costs a small factor. Only the growth of
// a few parts in turn, on one shard, reads its lists in a way that suits a file.
func (r Run) Brisk() int64 {
	switch {
	case r.Records < 1<<16: // its arrays are too small to be paged
	case r.Wide:
		return r.Reserved() + 20*r.Records
	case r.spread() > 1 || r.Parts > 256:
		return r.Reserved() + 12*r.Records
	}
	return 0
}

// Reading estimates what cannot live in a file while the graph is read, and the room that paging needs.
func (r Run) Reading() int64 {
	if r.Numbering < 1<<20 {
		return r.program()
	}
	return r.program() + r.Numbering + mem.Window(r.Threads)
}

// ToRead returns a bound under which Reading fits beside the records that stay in memory.
func (r Run) ToRead() int64 {
	beside := r.Reading() / 2
	if r.Records > 0 {
		beside = min(beside, 2*(8*r.Records+r.ColumnBytes)) // they double as they grow
	}
	return r.Reading() + beside
}

// WhileReading returns how much of a bound to keep from the records before the size of a run is known.
// A run whose records take more than the remaining third would not fit in any case.
func WhileReading(bound int64) int64 { return bound / 3 * 2 }
