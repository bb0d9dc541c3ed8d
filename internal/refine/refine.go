// Package refine removes copies of vertices from a partition by local search.
//
// A step picks a few source parts. Each vertex with few edges in one of them
// plans to leave it, by moving those edges to parts that are not sources. An edge
// costs nothing where both its ends already are. A plan that needs no new copy
// saves one; a plan that needs one saves nothing, but shifts the boundary, which
// opens other savings. Sources only lose edges and the rest only gain them, so no
// plan spoils another: all are made at once, and admitted as far as the bounds allow.
//
// The shards exchange four times a step. Every choice goes by keys, loads and
// the seed, so the result is the same on any threads and shards.
package refine

import (
	"cmp"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/mend"
	"cleave/internal/shard"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// Options say how hard to search.
type Options struct {
	Passes int // in each, every part is a source once
	Group  int // the most records that a vertex moves to leave a part
	Lone   int // the highest degree at which a vertex in a single part still moves
	// VertexShare is the most that each part should have of all parts' vertices, or nil.
	VertexShare []float64
	Seed        uint64
	Progress    func(done, total int64) // may be nil
}

// window is the most parts that trade edges with each other. Consecutive parts
// share the most vertices, so more than this are refined in ranges.
const window = 256

// More steps leave each more targets, and take more exchanges.
const stepsInPass = 8

// Run relabels s and updates parts.Load, which must be within the bounds and stays so.
// The copies never become more. All shards call it together.
func Run(s *shard.Shard, parts mend.Parts, opts Options) {
	if len(parts.Load) <= 64 {
		run[[1]uint64](s, parts, opts)
	} else {
		run[[window / 64]uint64](s, parts, opts)
	}
}

type refiner[S set] struct {
	*shard.Shard
	mend.Parts // of the window
	Options
	first graph.Part
	// sets holds, by vertex, the parts that it is in, and perhaps some that it has
	// lost its last edge in since it last looked. Their sum is what never rises.
	sets    []S
	present bitset.Set // the vertices in any part of the window, which no step adds to
	zones   zones
	desks   []desk[S] // by worker
	latest  []uint32  // by vertex: its last piece, plus one, while its home plans

	copiesElsewhere int64 // in the parts outside the window

	// These hold for one step.
	salt             uint64
	sources, targets S
	roomy            S        // targets that have room to spare for plans that save nothing
	fullness         []uint64 // by place
	vertexRoom       []int64  // by place; empty if vertices are not bounded
}

func run[S set](s *shard.Shard, parts mend.Parts, opts Options) {
	r := &refiner[S]{Shard: s, Options: opts, sets: mem.Alloc[S](s.Vertices()), desks: make([]desk[S], s.Pool.Size()), salt: opts.Seed}
	defer r.free()
	r.present = bitset.New(s.Vertices())
	k := len(parts.Load)
	ranges := (k + window - 1) / window
	if ranges > 1 {
		r.findZones(k)
	}
	var census []int64
	if ranges > 1 && opts.VertexShare != nil {
		census = s.Census(k)
	}
	for i := range ranges {
		lo, hi := i*k/ranges, (i+1)*k/ranges
		r.first, r.Parts = graph.Part(lo), mend.Parts{Load: parts.Load[lo:hi], Cap: parts.Cap[lo:hi], Floor: parts.Floor[lo:hi]}
		r.findSets()
		r.countElsewhere(census)
		for pass := range opts.Passes {
			if opts.Progress != nil {
				opts.Progress(int64(i*opts.Passes+pass), int64(ranges*opts.Passes))
			}
			r.pass()
		}
	}
}

func (r *refiner[S]) free() {
	mem.Free(r.sets)
	mem.Free(r.present)
	mem.Free(r.zones.of)
	mem.Free(r.latest)
}

func (r *refiner[S]) pass() {
	order := make([]place, len(r.Load))
	for i := range order {
		order[i] = place(i)
	}
	slices.SortFunc(order, func(p, q place) int { return cmp.Compare(mix.Of64(r.salt+uint64(p)), mix.Of64(r.salt+uint64(q))) })
	steps := min(stepsInPass, len(order))
	for i := range steps {
		r.step(order[i*len(order)/steps : (i+1)*len(order)/steps])
	}
}

func (r *refiner[S]) step(sources []place) {
	r.prepare(sources)
	r.survey()
	r.admit()
	r.carryOut()
}

func (r *refiner[S]) prepare(sources []place) {
	var none S
	r.salt, r.sources, r.targets, r.roomy, r.fullness = mix.Of64(r.salt+1), none, none, none, r.fullness[:0]
	for _, p := range sources {
		r.sources = with(r.sources, p)
	}
	if r.VertexShare != nil {
		r.findVertexRoom()
	}
	for i, load := range r.Load {
		p := place(i)
		r.fullness = append(r.fullness, uint64(float64(load)/float64(max(r.Cap[p], 1))*65536))
		if room := r.Cap[p] - load; room > 0 && !has(r.sources, p) {
			r.targets = with(r.targets, p)
			if room > r.Cap[p]/200 && (r.VertexShare == nil || r.vertexRoom[p] > 0) {
				r.roomy = with(r.roomy, p)
			}
		}
	}
}
