package engine

import (
	"cmp"
	"slices"

	"cleave/internal/mem"
	"cleave/internal/mix"
	"cleave/internal/parallel"
	"cleave/internal/refine"
	"cleave/internal/regroup"
)

// A search improves a partition in cycles: each regroups its atoms, and then
// refines it edge by edge. It keeps the best partition that it has seen.
type search struct {
	*partition
	*settings
	best   snapshot
	cycles int
	aim    float64 // the vertex imbalance that the cycles work toward
}

type snapshot struct {
	labels       []Part
	load, census []int64
}

const mostBalancingCycles = 12

// search runs the cycles that the preset and the bound on vertices call for. It
// returns the vertices of each part, and fails the run if they pass the bound.
func (p *partition) search(settings *settings, report func(Progress)) (census []int64) {
	s := &search{partition: p, settings: settings}
	s.best.census = p.Census(s.parts)
	planned := s.plannedCycles()
	if planned == 0 && s.vertexExcess(s.best.census) == 0 {
		return s.best.census
	}
	s.best.labels = mem.Alloc[Part](len(p.Labels))
	defer mem.Free(s.best.labels)
	s.keep(s.best.census)
	s.aim = 1 + float64((s.vertexImbalance-1)*0.95)
	for ; s.cycles < planned || s.cycles < mostBalancingCycles && s.vertexExcess(s.best.census) > 0; s.cycles++ {
		report(Progress{Phase: "regroup", Done: int64(s.cycles), Total: int64(max(planned, s.cycles+1))})
		s.cycle()
	}
	if s.vertexExcess(s.best.census) > 0 {
		parallel.Abort(s.vertexImbalanceError(s.vertexBalance(s.best.census)))
	}
	s.restore()
	return s.best.census
}

func (s *search) plannedCycles() int {
	if s.preset != Quality || s.parts == 1 {
		return 0
	}
	return 5
}

func (s *search) cycle() {
	seed := mix.Of64(s.seed + uint64(s.cycles) + 1)
	var shares []float64
	if s.vertexImbalance != 0 {
		shares = s.vertexShares(s.aim)
	}
	regroup.Run(s.Shard, s.Parts, regroup.Options{
		Atoms: s.atoms(), Pins: 2e6, Work: min(2e8, s.records*1000),
		Afresh: s.cycles < 1 && s.preset == Quality, VertexShare: shares, Seed: seed,
	})
	opts := effort(Quality, s.records)
	opts.VertexShare, opts.Seed = shares, seed
	refine.Run(s.Shard, s.Parts, opts)
	s.mend()
	census := s.Census(s.parts)
	if cmp.Or(cmp.Compare(s.vertexExcess(census), s.vertexExcess(s.best.census)), cmp.Compare(totalOf(census), totalOf(s.best.census))) <= 0 {
		s.keep(census)
	} else if s.vertexExcess(s.best.census) == 0 {
		s.restore()
	}
}

// atoms are fewer where many vertices are copied, as each then needs more pins to be judged by.
func (s *search) atoms() int {
	const most = 1 << 15
	atoms := min(most, most*100_000/(totalOf(s.best.census)-s.vertices+1))
	return int(max(min(max(atoms, 4096, 8*int64(s.parts)), s.records/16), 1))
}

func (s *search) keep(census []int64) {
	copy(s.best.labels, s.Labels)
	s.best.load, s.best.census = slices.Clone(s.Load), census
}

func (s *search) restore() {
	copy(s.Labels, s.best.labels)
	copy(s.Load, s.best.load)
}
