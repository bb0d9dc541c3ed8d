package regroup

import (
	"cmp"
	"math"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A profile is what every holder knows of a vertex.
type profile struct {
	degree uint32
	hash   uint32
	cell   int32      // a cluster of vertices with the same main part, or noCell
	main   graph.Part // has the most of its edges
	voice  uint16     // its vote on a neighbour's cell; a hub says little about any one
}

const noCell = -1

const (
	mostRounds   = 200 // of growth; whatever is not reached by then stays without a cell
	polishRounds = 4
)

func (r *regrouper) hashOf(v graph.Vertex) uint64 { return mix.Of64(uint64(r.Keys[v]) ^ r.Seed) }

func (r *regrouper) findProfiles() {
	set := func(v graph.Vertex, degree, main uint64) {
		voice := uint16(math.MaxUint16/(degree+1) + 1)
		r.profiles[v] = profile{uint32(degree), uint32(r.hashOf(v) >> 32), noCell, graph.Part(main), voice}
	}
	r.hold(poll{
		choices: len(r.Load),
		asked:   func(graph.Vertex) bool { return true },
		cast: func(_ int, v graph.Vertex, b *ballot) {
			for _, part := range r.Labels[r.Offsets[v]:r.Offsets[v+1]] {
				b.add(int32(part), 1)
			}
		},
		count: func(worker int, v graph.Vertex, b *ballot) {
			var degree uint64
			for _, part := range b.choices {
				degree += b.votes[part]
			}
			main := uint64(b.winner(uint32(r.hashOf(v))))
			if set(v, degree, main); !r.Alone() {
				r.ToHolders(worker, v, degree, main)
			}
		},
	})
	r.Post.Deliver(nil)
	r.ReadNotes(2, func(_ int, v graph.Vertex, values shard.Values) { set(v, values[0], values[1]) })
}

// winner returns the choice with the most votes. Luck breaks a tie.
func (b *ballot) winner(luck uint32) int32 {
	return slices.MaxFunc(b.choices, func(c, d int32) int {
		if b.votes[c] != b.votes[d] {
			return cmp.Compare(b.votes[c], b.votes[d])
		}
		return cmp.Or(cmp.Compare(mix.Salted(luck, uint32(c)), mix.Salted(luck, uint32(d))), cmp.Compare(c, d))
	})
}

// sow starts a cell at each of about r.Atoms vertices, drawn by degree. Before
// those, each part has one cell for stray edges and some for late seeds.
func (r *regrouper) sow() {
	r.spares = r.Atoms/len(r.Load)/8 + 1
	for part := range r.Load {
		r.cellPart = append(r.cellPart, slices.Repeat([]graph.Part{graph.Part(part)}, 1+r.spares)...)
	}
	chance := float64(r.Atoms) / float64(2*r.records) * (1 << 32)
	notices := make([]comm.Writer, r.Pool.Size())
	r.eachVertex(func(worker int, v graph.Vertex) {
		if p := r.profiles[v]; float64(p.hash) < chance*float64(p.degree) && r.IsHome(v) {
			notices[worker].Uint(uint64(r.Keys[v]))
			notices[worker].Uint(uint64(p.main))
		}
	})
	type seed struct {
		key  graph.Key
		part graph.Part
	}
	var seeds []seed
	for _, notice := range r.Post.Deliver(slices.Concat(notices...)) {
		for notice.More() {
			seeds = append(seeds, seed{graph.Key(notice.Uint()), graph.Part(notice.Uint())})
		}
	}
	slices.SortFunc(seeds, func(a, b seed) int { return cmp.Or(cmp.Compare(a.part, b.part), cmp.Compare(a.key, b.key)) })
	for _, s := range seeds {
		if v, held := r.Vertex(s.key); held {
			r.profiles[v].cell = int32(len(r.cellPart))
		}
		r.cellPart = append(r.cellPart, s.part)
	}
}

func (r *regrouper) strayCell(part graph.Part) int32 { return int32(int(part) * (1 + r.spares)) }

func (r *regrouper) spareCell(part graph.Part, hash uint32) int32 {
	return r.strayCell(part) + 1 + int32(hash%uint32(r.spares))
}

// growCells spreads the cells until they stall. The vertices that are left then
// gather around their neighbours of other main parts. The last lie in small
// components, which are sown ever more thickly.
func (r *regrouper) growCells() {
	lacking := func(v graph.Vertex) bool { return r.profiles[v].cell == noCell }
	for round, chance := 0, uint64(1<<32/256); round < mostRounds && chance <= 1<<32; round++ {
		if r.vote(lacking, nil) > 0 {
			continue
		}
		if !r.stalled {
			r.stalled = true
			continue
		}
		r.eachVertex(func(_ int, v graph.Vertex) {
			if p := &r.profiles[v]; p.cell == noCell && r.hashOf(v)&math.MaxUint32 < chance {
				p.cell = r.spareCell(p.main, p.hash)
			}
		})
		chance *= 4
	}
	r.stalled = false
}

// polishCells has half of the vertices at a time join the cell of most of their neighbours.
func (r *regrouper) polishCells() {
	for round := range polishRounds {
		sizes := r.newTally(len(r.cellPart))
		r.eachVertex(func(worker int, v graph.Vertex) {
			if p := r.profiles[v]; p.cell != noCell && p.degree > 0 && r.IsHome(v) {
				sizes[worker][p.cell] += int64(p.degree)
			}
		})
		r.vote(func(v graph.Vertex) bool { return int(r.profiles[v].hash)&1 == round&1 }, r.sum(sizes))
	}
}

// vote has the asked vertices choose among their neighbours' cells, and returns how many
// changed. If the cells' sizes are given, in ends of edges, the large ones lose votes.
func (r *regrouper) vote(asked func(graph.Vertex) bool, sizes []int64) int64 {
	type change struct {
		vertex graph.Vertex
		cell   int32
	}
	changes, large := make([][]change, r.Pool.Size()), 2*r.atomRecords()
	r.hold(poll{
		choices: len(r.cellPart),
		asked:   asked,
		cast: func(_ int, v graph.Vertex, b *ballot) {
			main, labels := r.profiles[v].main, r.Labels[r.Offsets[v]:]
			for i, w := range r.neighbors(v) {
				if labels[i] != main || w == v {
					continue
				}
				if far := &r.profiles[w]; far.main == main && far.cell != noCell {
					b.add(far.cell, uint64(far.voice))
				} else if far.main != main && r.stalled {
					b.add(r.spareCell(main, far.hash), uint64(far.voice)/2+1)
				}
			}
		},
		count: func(worker int, v graph.Vertex, b *ballot) {
			for _, cell := range b.choices {
				if sizes != nil && sizes[cell] > large {
					b.votes[cell] = b.votes[cell]/uint64(sizes[cell]/large+1) + 1
				}
			}
			if cell := b.winner(r.profiles[v].hash); cell != r.profiles[v].cell {
				if changes[worker] = append(changes[worker], change{v, cell}); !r.Alone() {
					r.ToHolders(worker, v, uint64(cell))
				}
			}
		},
	})
	changed := []int64{0}
	for _, list := range changes {
		for _, c := range list {
			r.profiles[c.vertex].cell = c.cell
		}
		changed[0] += int64(len(list))
	}
	r.Post.Sum(changed)
	r.ReadNotes(1, func(_ int, v graph.Vertex, values shard.Values) { r.profiles[v].cell = int32(values[0]) })
	return changed[0]
}

// neighbors returns the list of v, and starts to fetch their profiles.
func (r *regrouper) neighbors(v graph.Vertex) []graph.Vertex {
	const ahead = 16
	lo, hi, end := r.Offsets[v], r.Offsets[v+1], graph.Arc(len(r.Neighbors))
	mem.Prefetch(r.profiles, r.Neighbors[min(lo+ahead, end):min(hi+ahead, lo+16*ahead, end)])
	return r.Neighbors[lo:hi]
}
