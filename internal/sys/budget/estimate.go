package budget

import (
	"math"

	"cleave/internal/sys/mem"
)

// A Run is what the memory of a partitioning depends on. On many hosts the
// counts are those of one rank's share.
type Run struct {
	Records, Vertices int64
	AllVertices       int64 // of the whole graph, on many hosts
	NameBytes         int64
	ColumnBytes       int64 // of the kept columns
	Numbering         int64 // what the table of ids took while reading
	Parts             int
	Threads, Shards   int  // of this process
	Ranks             int  // at least 1
	FromCSR           bool // the records are in a file, and the lists are built
	Streams           bool // the records move to a file once they are read

	// These are the stages. Eager is the paper's allocator, with its large rounds.
	Eager, Multilevel, Searches bool
	Snapshots                   bool // of the labels
	OfVertices                  bool

	Writes       bool
	WritesByPart bool
	Writer       int64 // its tables and buffers
}

// program is what a run takes before any graph.
func (r Run) program() int64 { return 18<<20 + int64(r.Threads)<<20 }

func (r Run) whole() float64 { return float64(max(r.AllVertices, r.Vertices)) }

// stage returns the bytes of a stage that takes so many for each vertex in every shard, for each owned vertex, and for each record.
func (r Run) stage(replicated, owned, perRecord float64) float64 {
	shards, ranks := float64(max(r.Shards, 1)), float64(max(r.Ranks, 1))
	if shards*ranks > 1 {
		// What shards send each other is also held in messages.
		replicated, perRecord = replicated*1.25, perRecord*1.25
	}
	return r.whole()*(replicated*shards+owned/ranks) + perRecord*float64(r.Records)
}

// Copies is a generous guess at the vertices of all parts.
func (r Run) Copies() float64 {
	vertices, parts := float64(max(r.Vertices, 1)), float64(r.Parts)
	degree := 2 * float64(r.Records) / vertices
	return vertices * min(parts, degree+1, 1+math.Sqrt(degree)*math.Pow(parts, 0.3)/6)
}

// expansion is the vertices' states, the boundaries, a bit an arc, and what a round sends.
func (r Run) expansion() float64 {
	if r.Eager {
		// One round may allocate most records, or bring in most vertices twice,
		// and each part has a heap with several stripes.
		// Where a hub has a part's worth of edges, every part may expand it at once.
		hubs := min(100*float64(r.Records), 256<<20)
		return r.stage(18+64*r.Copies()/float64(max(r.Vertices, 1)), 160, 20) + hubs + 4096*float64(min(r.Parts*r.Threads, max(r.Parts, 4096)))
	}
	return r.stage(1+float64(min(r.Parts, 2048))/128, 32, 1)
}

// search is the replicas of each vertex, and the plans of a step. Balancing takes no more.
func (r Run) search() float64 {
	sets, plans := 8.0, 1.0
	if r.Parts > 64 {
		sets = 32
	}
	if r.Searches {
		plans = 3
	}
	return r.stage(sets+1, 24, plans)
}

// multilevel is the clusters and Jet's state on all levels, and a batch of the contraction.
func (r Run) multilevel() float64 {
	if r.OfVertices {
		return r.stage(40, 40, 8)
	}
	return r.stage(28, 12, 3)
}

// working is the most that a stage holds beside the lists and their labels.
func (r Run) working() (bytes float64) {
	if !r.OfVertices {
		bytes = max(r.expansion(), r.search())
	}
	if r.Multilevel {
		// The coarsest graph has some tens of vertices a part.
		bytes = max(bytes, r.multilevel()+min(16*float64(r.Records), float64(8+r.Parts/8)*(1<<20)))
	}
	return bytes
}

// lasting is held from start to end: keys, offsets, self loops and names.
func (r Run) lasting() int64 {
	return r.program() + r.NameBytes + 12*r.Vertices + 8*r.AllVertices + int64(r.stage(0, 12, 0))
}

// Peak estimates the resident bytes when nothing is paged.
func (r Run) Peak() int64 {
	input := r.ColumnBytes
	reading := r.program() + r.Numbering
	switch {
	case r.Streams:
		reading += 8 * r.Records
	case !r.FromCSR:
		input += 8 * r.Records
	}
	perRecord := int64(12) // the lists and their labels
	if r.Multilevel {
		perRecord += 2 // the coarse levels
	}
	if r.Snapshots {
		perRecord += 4
	}
	writing := 0.0
	if r.Writes {
		writing = 2 * float64(r.Records)
	}
	if r.WritesByPart {
		writing += 4 * float64(r.Records)
	}
	// The lists are gone by the time of writing.
	return input + max(reading, r.lasting()+int64(writing)+r.Writer,
		r.lasting()+perRecord*r.Records+int64(max(r.working(), min(writing, 2*float64(r.Records)))))
}

// Ample returns a bound that needs no paging, even if Peak is too low.
func (r Run) Ample() int64 { return r.Peak()/4*5 + 8<<20 }

// Reserved estimates what cannot live in a file once the graph is read, and the room that paging needs.
func (r Run) Reserved() int64 {
	return r.lasting() + max(int64(r.working()), r.Writer) + mem.Window(r.Threads)
}

// OnceRead estimates the lowest bound for what follows reading, with paging or without.
func (r Run) OnceRead() int64 { return min(r.Reserved(), r.Ample()) }

// Least estimates the lowest bound under which the graph can be read and the run made.
func (r Run) Least() int64 { return max(r.OnceRead(), r.ToRead()) }

// Brisk estimates the lowest bound under which paging costs a small factor.
func (r Run) Brisk() int64 {
	// The arrays of a small graph are not paged. The paper's allocator writes labels all over the lists.
	if r.Records < 1<<16 || !r.Eager {
		return 0
	}
	return r.Reserved() + 12*r.Records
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
