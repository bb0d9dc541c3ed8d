package engine

import (
	"cmp"
	"slices"

	"cleave/internal/refine"
	"cleave/internal/regroup"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

// A search improves a partition in cycles: each regroups its atoms, and then
// refines it edge by edge. It keeps the best partition that it has seen.
type search struct {
	*partition
	*settings
	best   snapshot
	cycles int
	misses int     // the last cycles, which left a part with too many vertices
	aim    float64 // the vertex imbalance that the cycles work toward
}

type snapshot struct {
	labels       []Part
	load, census []int64
}

const (
	mostBalancingCycles = 12
	// These bound what one shard holds and does for a regrouping, whatever the graph's size.
	mostAtoms = 1 << 15
	mostPins  = 2e6
	mostWork  = 1e8
)

// search runs the cycles that the preset and the bound on vertices call for. It
// returns the vertices of each part, and fails the run if they pass the bound.
func (p *partition) search(settings *settings, report func(Progress)) (census []int64) {
	s := &search{partition: p, settings: settings}
	s.best.census = p.Census(s.parts)
	planned := s.plannedCycles()
	if planned == 0 && s.vertexExcess(s.best.census) == 0 {
		return s.best.census
	}
	s.best.labels = mem.AllocRandom[Part](len(p.Labels))
	defer mem.Free(s.best.labels)
	s.keep(s.best.census)
	// A little below the bound, as the mean falls with each copy that is saved.
	s.aim = 1 + float64((s.vertexImbalance-1)*0.95)
	for stalls := 0; s.cycles < planned && stalls < 2 || s.cycles < mostBalancingCycles && s.vertexExcess(s.best.census) > 0; s.cycles++ {
		report(Progress{Phase: "regroup", Done: int64(s.cycles), Total: int64(max(planned, s.cycles+1))})
		before := totalOf(s.best.census)
		s.cycle()
		if stalls++; before-totalOf(s.best.census) > (before-s.vertices)/1000 {
			stalls = 0
		}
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
	return int(min(max(24e6/s.records, 2), 16))
}

func (s *search) cycle() {
	seed := mix.Of64(s.seed + uint64(s.cycles) + 1)
	var shares []float64
	if s.vertexImbalance != 0 {
		shares = s.vertexShares(s.aim)
	}
	regroup.Run(s.Shard, s.Parts, regroup.Options{
		Atoms: s.atoms(), Pins: mostPins, Work: min(mostWork, 1000*s.records), VertexShare: shares, Seed: seed,
		Afresh: s.cycles == 0 && s.preset == Quality || s.misses%4 == 3, Urgency: s.misses,
	})
	opts := effort(Quality, s.records)
	opts.VertexShare, opts.Seed = shares, seed
	refine.Run(s.Shard, s.Parts, opts)
	s.mend()
	census := s.Census(s.parts)
	if s.misses++; s.vertexExcess(census) == 0 {
		s.misses = 0
	}
	if cmp.Or(cmp.Compare(s.vertexExcess(census), s.vertexExcess(s.best.census)), cmp.Compare(totalOf(census), totalOf(s.best.census))) <= 0 {
		s.keep(census)
	} else if s.vertexExcess(s.best.census) == 0 {
		s.restore()
	}
}

// atoms are fewer where many vertices are copied, as each then needs more pins to be judged by.
func (s *search) atoms() int {
	atoms := min(mostAtoms, mostAtoms*mostAtoms/(totalOf(s.best.census)-s.vertices+1))
	return int(max(min(max(atoms, 4096, 8*int64(s.parts)), s.records/16), 1))
}

func (s *search) keep(census []int64) {
	mem.Copy(s.best.labels, s.Labels)
	s.best.load, s.best.census = slices.Clone(s.Load), census
}

func (s *search) restore() {
	mem.Copy(s.Labels, s.best.labels)
	copy(s.Load, s.best.load)
}
