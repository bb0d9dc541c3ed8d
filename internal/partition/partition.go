// Package partition holds the state of an edge partition, which every stage takes and changes.
package partition

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// A State is one shard's labels, and what every shard knows of the parts.
type State struct {
	*shard.Shard
	Bounds
	Labels []graph.Part // by arc; the two arcs of an edge agree
	Load   []int64      // by part: its records
	// Pieces are the records that have been split off their arcs, which count them no more.
	Pieces []Piece
	Seed   uint64
}

// Bounds are the fewest and the most records of each part.
type Bounds struct{ Min, Max []int64 }

// A Piece is some of the parallel edges between two vertices, in a part of its own.
type Piece struct {
	graph.Record // U is the lower
	Records      int64
	Part         graph.Part
}

// New returns a state without labels or loads. Release it with Free.
func New(s *shard.Shard, bounds Bounds, seed uint64) *State {
	return &State{Shard: s, Bounds: bounds, Load: make([]int64, len(bounds.Max)), Seed: seed}
}

// Parts returns K.
func (p *State) Parts() int { return len(p.Load) }

// AllocLabels makes room for the labels, if there is none yet.
func (p *State) AllocLabels() {
	if p.Labels == nil {
		// Claims needs whole pairs of cells.
		p.Labels = mem.AllocRandom[graph.Part](len(p.Entries) + 2)[:len(p.Entries)]
	}
}

// Free releases the labels.
func (p *State) Free() {
	mem.Free(p.Labels)
	p.Labels = nil
}

// LabelsOf returns the labels of an owned vertex.
func (p *State) LabelsOf(v graph.Vertex) []graph.Part {
	lo, hi := p.Span(v)
	return p.Labels[lo:hi]
}

// Balanced reports whether every part is within its bounds.
func (p *State) Balanced() bool {
	for part, load := range p.Load {
		if load < p.Min[part] || load > p.Max[part] {
			return false
		}
	}
	return true
}

// Recount sets the loads from the labels.
func (p *State) Recount() {
	halves := p.Comm.NewTally(p.Parts())
	p.ForRanges(func(worker int, lo, hi graph.Vertex) {
		mine := halves[worker]
		for v := lo; v < hi; v++ {
			for arc, end := p.Span(v); arc < end; arc++ {
				e := p.Entries[arc]
				count := int64(p.Count(arc, e))
				if p.Neighbor(e) == v {
					count *= 2
				}
				mine[p.Labels[arc]] += count
			}
		}
	})
	for part, n := range p.Comm.Total(halves) {
		p.Load[part] = n / 2
	}
	for _, piece := range p.Pieces {
		p.Load[piece.Part] += piece.Records
	}
}

// Total returns the sum of some counts.
func Total(counts []int64) (total int64) {
	for _, n := range counts {
		total += n
	}
	return total
}

// A Snapshot is a copy of the labels and the loads.
type Snapshot struct {
	Labels []graph.Part
	load   []int64
}

// Save returns a snapshot. Release it with Free.
func (p *State) Save() Snapshot {
	s := Snapshot{mem.AllocRandom[graph.Part](len(p.Labels)), slices.Clone(p.Load)}
	mem.Copy(s.Labels, p.Labels)
	return s
}

// Restore goes back to a snapshot, since which no edge has been split.
func (p *State) Restore(s Snapshot) {
	mem.Copy(p.Labels, s.Labels)
	copy(p.Load, s.load)
}

// Free releases a snapshot.
func (s Snapshot) Free() { mem.Free(s.Labels) }

// Reset takes all edges out of their parts, but for the pieces.
func (p *State) Reset() {
	clear(p.Load)
	for _, piece := range p.Pieces {
		p.Load[piece.Part] += piece.Records
	}
}
