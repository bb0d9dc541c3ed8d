package engine

import (
	"time"

	"cleave/internal/comm"
)

// A Method is a set of defaults for the engine.
type Method string

const (
	// NE is the engine at its best: the start that suits the graph, local search,
	// and no part left idle.
	NE Method = "ne"
	// DNE is the paper's settings: all parts grow at once, and a vertex is
	// scored once, when it joins.
	DNE Method = "dne"
)

// A Preset trades time against replicas, under NE.
type Preset string

const (
	// Fast grows the parts by neighbour expansion and stops.
	Fast Preset = "fast"
	// Default starts from the graph's communities if it has any, and then searches locally.
	Default Preset = "default"
	// Quality works harder on the start, and anneals the result.
	Quality Preset = "quality"
)

// A Placement says whether workers and memory are bound to NUMA nodes.
type Placement string

// Placement is best effort: where the system refuses, the run goes on.
const (
	NUMAAuto Placement = "auto" // bind when there are several nodes
	NUMAOn   Placement = "on"   // bind, and warn of what could not be bound
	NUMAOff  Placement = "off"
)

// OneVertex, as Options.Expansion, expands one vertex of each part in a round.
const OneVertex = -1

// Options configure Partition. Only Parts is required; the zero value of every
// other field but Seed selects its default.
type Options struct {
	Parts     int     // K, from 1 to 65,536
	Method    Method  // NE by default
	Preset    Preset  // Default by default; DNE is refined only to meet VertexImbalance
	Imbalance float64 // α, at least 1; 1.1 by default
	Expansion float64 // λ, the share of the boundary expanded in a round; or OneVertex
	Width     int     // parts that grow at once. With it or Expansion, NE starts by expansion on any graph.
	Seed      uint64  // the command line's default is 1

	// VertexImbalance, if not 0, bounds each part's vertices at this many times its
	// share of all parts' vertices. It is at least 1. A run that misses it fails.
	VertexImbalance float64

	// Capacities, one for each part, are the parts' relative sizes; equal by default.
	// A part's cap and floor scale with its share of their sum.
	Capacities []float64

	// These three never change the result.
	Threads int       // GOMAXPROCS by default
	Shards  int       // one for each NUMA node by default
	NUMA    Placement // NUMAAuto by default

	// Hosts, unless it is nil, joins this call to the same call on other hosts. The graph, and any slice with an
	// element for each of its records, is then this host's share. The shares, in the order of the hosts, are the input.
	Hosts comm.Transport

	// SummaryOnly leaves Result.Assignment nil, which saves time and memory.
	SummaryOnly bool
	// Progress, if set, is called often and from one goroutine at a time.
	Progress func(Progress)
}

// Progress says how far a phase of the run has come.
type Progress struct {
	Phase       string // "build", "partition" or "repair", "refine" or "assign"; a phase may come again
	Done, Total int64  // Total is 0 where it is not known
}

// A Result is a partition and its figures.
type Result struct {
	Assignment   []Part   // the part of each record, in input order
	Records      int64    // in the whole graph
	Vertices     int64    // in at least one record
	PartRecords  []int64  // by part
	PartVertices []int64  // by part
	Rounds       int64    // of expansion
	Warnings     []string // what the system refused under NUMAOn

	BuildTime     time.Duration // of the shards' lists
	PartitionTime time.Duration
	AssignTime    time.Duration // from the shards' edges back to the records
}

// ReplicationFactor returns the mean number of parts that hold a vertex.
func (r *Result) ReplicationFactor() float64 {
	var replicas int64
	for _, n := range r.PartVertices {
		replicas += n
	}
	return float64(replicas) / float64(r.Vertices)
}
