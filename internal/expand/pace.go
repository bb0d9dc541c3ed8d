package expand

import (
	"math"
	"slices"

	"cleave/atomicalloc"
	"cleave/internal/comm"
	"cleave/internal/partition"
	"cleave/internal/sys/mix"
)

// A Pace sets the size of the rounds by what they yield, so that a part takes few of them on any graph.
type Pace struct {
	// A round aims at no more than a part's cap over Steps, and at no more than doubling its load.
	Steps float64
	// Lambda is the most of the boundary that a round expands.
	Lambda float64
	// A round may expand LeastQuota vertices whatever their scores. More must score as well as those of the last rounds did.
	LeastQuota int64
	// Patience, if not 0, is the rounds of a part after which Lambda and LeastQuota have doubled. They go on doubling.
	Patience float64
}

// A histogram describes a part's boundary in all shards.
type histogram struct {
	counts []int64 // by bucket
	size   int64
	least  uint64 // the lowest rank; only known where a round expands one vertex
}

type bucketCount struct {
	part   uint16 // of the epoch
	bucket uint16
	count  uint32
}

const everything = math.MaxUint64

// surveyBoundaries sums the shards' histograms, and from them plans the next round of each part.
// It reports whether there is one.
func (x *expansion) surveyBoundaries() bool {
	if x.remaining == 0 {
		return false
	}
	parts := x.epoch.parts
	salt := uint32(mix.Of64(x.Seed + uint64(x.rounds+1)))
	counts, least := x.buckets, make(comm.Max, len(parts))
	x.Pool.For(len(parts), 8, func(worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			p := &parts[i]
			least[i] = math.MinInt64
			if p.done {
				continue
			}
			p.counts = p.heap.Histogram(p.counts)
			for bucket, n := range p.counts {
				if n > 0 {
					counts.Add(worker, bucketCount{uint16(i), uint16(bucket), uint32(n)})
				}
			}
			if bucket := slices.IndexFunc(p.counts, func(n int64) bool { return n > 0 }); bucket >= 0 && x.oneVertex() {
				least[i] = -int64(p.heap.Least(uint32(bucket), salt, func(e atomicalloc.Entry) bool { return x.boundary.live(p, e) }))
			}
			p.previous, p.counts, p.size = p.size, p.counts[:0], 0
		}
	})
	for _, c := range counts.Collect(least) {
		p := &parts[c.part]
		p.counts = append(p.counts, make([]int64, max(int(c.bucket)+1-len(p.counts), 0))...)
		p.counts[c.bucket] += int64(c.count)
		p.size += int64(c.count)
	}
	growing := 0
	for i := range parts {
		p := &parts[i]
		p.least = uint64(-least[i])
		p.done = p.done || x.mayStop(p)
		p.quota, p.seeds = 0, 0
		if !p.done {
			x.plan(p)
			growing++
			x.epoch.heir = p.part
		}
	}
	return growing > 1 || growing == 1 && !x.epoch.last
}

func (x *expansion) oneVertex() bool { return x.Pace == nil && x.Lambda == 0 }

// communityLocality is the locality from which it pays to grow on toward the end of a community.
const communityLocality = 2.5

// mayStop reports whether a part has grown enough. Between its goal and its limit it stops
// where the boundary has shrunk and starts to grow again, as that is where a community ends.
func (x *expansion) mayStop(p *activePart) bool {
	load := x.Load[p.part]
	p.peak = max(p.peak, p.size)
	truncated := p.rounds > 0 && p.admitted < 1<<32
	switch {
	case load >= p.limit || truncated && (p.gained == 0 || load >= p.goal-p.goal/1024):
		return true
	case load < p.goal:
		return false
	case p.limit-load < p.limit/100:
		return true
	case p.size == 0:
		// It has taken whole components, and another like them would not fit.
		return p.limit-load < (load-p.loadAtSeeding)/max(p.lastSeeds, 1)
	}
	return p.size > p.previous && (x.locality() < communityLocality || p.previous < p.peak/2)
}

// plan sets how much a part expands in its next round.
func (x *expansion) plan(p *activePart) {
	room := p.limit - x.Load[p.part]
	p.rounds++
	quota := max(int64(math.Ceil(x.Lambda*float64(p.size))), 1)
	p.hubSample = room + 16
	if !x.Paper {
		quota = x.pacedQuota(p, quota, room)
	}
	p.quota = min(max(quota, p.lastSeeds), p.size)
	p.threshold = x.threshold(p)

	// lastBucket follows the selection up at once, and down slowly.
	const lag = 4
	bucket := int(min((p.threshold-1)>>32, uint64(len(p.counts))))
	if bucket > p.lastBucket {
		p.lastBucket = bucket
	} else if bucket < p.lastBucket-lag {
		p.lastBucket--
	}
	x.planSeeds(p, room)
	p.expanded = p.quota + p.seeds
}

// pacedQuota judges by the last round's yield how many vertices bring the records that this one aims at.
func (x *expansion) pacedQuota(p *activePart, quota, room int64) int64 {
	// Short of the room, so that few rounds must be truncated.
	aim := max(0.7*float64(room), 1)
	if pace := x.Pace; pace != nil {
		aim = min(aim, float64(x.Load[p.part]+64))
		// A boundary of one vertex leaves no choice to be careful about.
		if p.size > 1 {
			aim = min(aim, float64(p.limit)/pace.Steps)
		}
		haste := 1.0
		if pace.Patience > 0 {
			haste = math.Ldexp(1, int(min(float64(p.rounds)/pace.Patience, 30)))
		}
		good := partition.Total(p.counts[:min(p.lastBucket+1, len(p.counts))])
		quota = int64(math.Ceil(min(pace.Lambda*haste, 1) * float64(p.size)))
		quota = min(quota, max(good, pace.LeastQuota*int64(haste), quota/1000))
	}
	// A hub brings a tenth of the aim, unless there is little else.
	p.hubSample = min(2*room, int64(aim)/min(max(p.size, 1), 10)) + 16
	yield := max(float64(p.gained)/float64(max(p.expanded, 1)), 0.5)
	return max(min(quota, int64(aim/yield)), 1)
}

const (
	chainSize   = 4 // a boundary this small is a chain, walked an edge a round
	chainRounds = 128
)

// planSeeds gives a part without a boundary four times as many seeds as the last time, so that small components take few rounds.
func (x *expansion) planSeeds(p *activePart, room int64) {
	load := x.Load[p.part]
	p.thinRounds++
	if p.size > chainSize || p.size == 0 {
		p.thinRounds = 0
	}
	switch {
	case p.size == 0 && p.lastSeeds == 0:
		p.seeds = 1
	case p.size == 0:
		perSeed := max(load-p.loadAtSeeding, 0)/p.lastSeeds + 1
		p.seeds = max(min(4*p.lastSeeds, room*3/4/perSeed), 1)
	case x.Pace != nil && p.thinRounds >= chainRounds:
		p.seeds, p.thinRounds = room/1024, 0
	}
	p.seeds = min(p.seeds, int64(maxSeeds/len(x.epoch.group)))
	if p.seeds > 0 {
		p.lastSeeds, p.loadAtSeeding = p.seeds, load
	}
}

// threshold returns the rank below which about the quota of the vertices lie.
func (x *expansion) threshold(p *activePart) uint64 {
	if x.oneVertex() && p.quota == 1 {
		return p.least + 1
	}
	need := p.quota
	for bucket, n := range p.counts {
		if need < n {
			return uint64(bucket)<<32 + uint64(float64(need)/float64(n)*(1<<32))
		}
		need -= n
		if need == 0 {
			return uint64(bucket+1) << 32
		}
	}
	return everything
}
