package engine

import (
	"cmp"

	"cleave/atomicalloc"
	"cleave/internal/expand"
	"cleave/internal/multilevel"
	"cleave/internal/refine"
)

// A preset is the effort of each stage of a pipeline. Efforts follow the graph and K, never the clock, the threads or the hosts.
type preset struct {
	expansion expand.Settings
	// epochs sets the width. More parts at once collide more, and take fewer rounds.
	epochs int
	// halvingWidth is the width at which a part takes about half of its steps.
	halvingWidth float64
	// Parts of loneArcs arcs, if that is not 0, grow alone where only a few would grow together. Their rounds are large
	// anyway, and the table of members stays in the cache.
	loneArcs int64

	multilevel       bool // is the first choice of start
	multilevelEffort multilevel.Effort
	// On a graph of up to smallArcs arcs, a start that is unlikely to win costs little, and is tried.
	smallArcs int64

	// Local search follows either start. Expansion leaves most parts at their caps, so there it has to make room first.
	search, searchExpanded refine.Effort
	// Annealing is repeated up to annealings times, while it removes the share leastGain of the extra replicas.
	anneal     refine.Effort
	annealings int
	leastGain  float64

	vertexSearch refine.Effort // under a bound on vertices
	// The edges of a retired part are many, and free to move, so it pays to anneal them.
	update, retire refine.Effort

	vertexEffort multilevel.Effort // of a vertex partition
	// The halo is refined in haloSteps steps, and in as many more as read haloWork arcs.
	haloSteps, haloWork int64
}

const (
	searchImbalance = 1.03 // the least under which local search has room to work
	evenImbalance   = 1.1  // under which the efforts were chosen
)

// doubtfulCut is the share of the edges that a vertex partition must cut for expansion to be worth a try.
// Expansion seldom wins below a half, but on a small graph the try costs little.
func (p *preset) doubtfulCut(arcs int64) float64 {
	return 0.5 - min(float64(p.smallArcs)/float64(arcs), 1)/4
}

// constrainedEffort is for several weights, where rebalancing takes back more of what each iteration gains.
func (p *preset) constrainedEffort() multilevel.Effort {
	e := p.vertexEffort
	e.Sweeps, e.CycleArcs = e.Sweeps+1, 2*e.CycleArcs
	return e
}

func (p *preset) width(parts int, arcs int64) int {
	const few = 8
	width := min((parts+p.epochs-1)/p.epochs, atomicalloc.MaxWidth)
	if p.loneArcs > 0 && width <= few && arcs/int64(parts) >= p.loneArcs {
		return 1
	}
	return width
}

// searchLonger adds effort from 32 parts up to 256, as more parts put more of the edges on a boundary.
func (p *preset) searchLonger(parts int) {
	const few, many, sweeps, passes = 32, 256, 3.6, 60
	if parts <= few || p.search.Passes == 0 {
		return
	}
	share := float64(min(parts, many)-few) / (many - few)
	for _, e := range []*refine.Effort{&p.search, &p.searchExpanded} {
		e.Sweeps += float64(share * sweeps)
		e.Passes += int(share * float64(passes-e.Passes))
		e.FirstEdgesMoved = 3
	}
}

func defaultPreset() preset {
	search := refine.Effort{Passes: 32, Sweeps: 0.6, ExtraWork: 3e7, Steps: 8, MaxEdgesMoved: 16, Shed: 0.3, Sleep: 3}
	vertexSearch := search
	vertexSearch.Passes, vertexSearch.Sweeps, vertexSearch.MaxInteriorDegree, vertexSearch.MaxEdgesMoved = 48, 4, 8, 32
	p := preset{
		// Local search wins back most of what large rounds cost.
		expansion: expand.Settings{Pace: &expand.Pace{Steps: 48, Lambda: 0.06, LeastQuota: 32, Patience: 32}, Reserve: 0.03},
		epochs:    32, halvingWidth: 6,

		multilevel: true,
		multilevelEffort: multilevel.Effort{
			ClusterIterations: 3, RatedArcs: 32, ClusterWork: 2e7, Coverage: 0.1, ClusterGrowth: 256, ClustersPerPart: 20,
			Thinning: 6, CoarseDegree: 16, LeastThinned: 1 << 18,
			Attempts: 4, BisectionTries: 8, AttemptArcs: 6e5,
			Tolerance: 0.25, Iterations: 60, Patience: 8, Sweeps: 0.1, ExtraWork: 1e7,
		},
		smallArcs: 2e6,

		search:         search,
		searchExpanded: refine.Effort{Passes: 60, Sweeps: 1, ExtraWork: 1.3e8, Steps: 8, MaxEdgesMoved: 12, MaxInteriorDegree: 8, Shed: 0.3, Sleep: 3},
		vertexSearch:   vertexSearch,
		update:         refine.Effort{Passes: 48, Sweeps: 2, ExtraWork: 4e7, Steps: 8, MaxEdgesMoved: 32, MaxInteriorDegree: 8, Shed: 0.3, Sleep: 3},

		haloSteps: 8, haloWork: 1e8,
	}
	p.retire = p.update
	p.retire.Passes, p.retire.ExtraWork, p.retire.Heat = 200, 1.2e8, 0.15
	// The cut is what counts here, so a small graph gets V-cycles.
	p.vertexEffort = p.multilevelEffort
	p.vertexEffort.Cycles, p.vertexEffort.CycleArcs = 3, 5e6
	return p
}

func fastPreset() preset {
	p := defaultPreset()
	p.expansion.Pace, p.epochs = &expand.Pace{Steps: 100, Lambda: 0.04, LeastQuota: 32, Patience: 8192}, 64
	p.halvingWidth, p.loneArcs = 24, 3e5
	p.multilevel, p.search, p.searchExpanded = false, refine.Effort{}, refine.Effort{}
	p.update.Passes = 2
	p.retire = p.update
	v := &p.vertexEffort
	v.ClusterIterations, v.Attempts, v.Sweeps, v.ExtraWork, v.Cycles = 2, 1, 0.05, 2e6, 0
	p.haloSteps, p.haloWork = 2, 0
	return p
}

func qualityPreset() preset {
	p := defaultPreset()
	fast := fastPreset()
	p.expansion.Pace, p.halvingWidth, p.epochs = fast.expansion.Pace, fast.halvingWidth, 256
	e := &p.multilevelEffort
	e.Restarts, e.Cycles, e.CycleArcs = 2, 4, 5e7
	p.smallArcs = 8e6
	p.anneal = refine.Effort{Passes: 200, Sweeps: 4, ExtraWork: 2e8, Steps: 8, MaxEdgesMoved: 32, MaxInteriorDegree: 8, Heat: 0.3, Shed: 0.3, Sleep: 3}
	p.annealings, p.leastGain = 2, 0.01
	p.update.Passes, p.update.Sweeps, p.update.ExtraWork = 200, 8, 2e8
	p.retire.Passes, p.retire.Sweeps, p.retire.ExtraWork = 400, 8, 2e8
	v := &p.vertexEffort
	v.Restarts, v.Cycles, v.CycleArcs, v.Sweeps, v.Patience, v.Iterations = 4, 12, 1e8, 4, 16, 200
	p.haloSteps, p.haloWork = 24, 5e8
	return p
}

// preset returns the preset of the options for a graph, with what they override.
func (o *Options) preset(arcs int64) preset {
	var p preset
	switch o.Preset {
	case Fast:
		p = fastPreset()
	case Quality:
		p = qualityPreset()
	default:
		p = defaultPreset()
	}
	x := &p.expansion
	x.Width = cmp.Or(o.Width, p.width(o.Parts, arcs))
	// Parts that grow together gain less from small rounds.
	x.Pace.Steps /= 1 + float64(min(x.Width, atomicalloc.MaxWidth)-1)/p.halvingWidth
	p.searchLonger(o.Parts)
	if o.Method == DNE {
		*x = expand.Settings{Width: cmp.Or(o.Width, o.Parts), Lambda: 0.1, Paper: true}
	}
	if o.Expansion != 0 {
		x.Pace, x.Lambda = nil, max(o.Expansion, 0)
	}
	// Setting Expansion or Width selects the start by expansion.
	if o.Expansion != 0 || o.Width != 0 {
		p.multilevel = false
	}
	// The coarsest graph is split on one shard, so it must not grow with K.
	for _, e := range []*multilevel.Effort{&p.multilevelEffort, &p.vertexEffort} {
		e.ClustersPerPart = min(e.ClustersPerPart, max(4096/o.Parts, 4))
		e.CoarsestPerPart = 3 * e.ClustersPerPart
	}
	return p
}
