package engine

import (
	"fmt"
	"math"
	"slices"
	"time"

	"cleave/internal/balance"
	"cleave/internal/comm"
	"cleave/internal/expand"
	"cleave/internal/multilevel"
	"cleave/internal/partition"
	"cleave/internal/refine"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

// A pipeline takes one shard's partition through the stages. All shards run it in step.
type pipeline struct {
	*partition.State
	opts   *Options
	preset preset
	input  shardInput
	// earlier gives the part of a record of the shard in the partition that is refined or updated.
	earlier func(record int) (Part, bool)
	// vertexShares, unless it is nil, is the bound on replicas that the stages work toward.
	vertexShares []float64
	rounds       int64
}

// partition is the pipeline of Partition.
func (p *pipeline) partition() {
	p.AnchorLoops()
	balance.SplitOversized(p.State)
	p.loosen()
	if p.preset.multilevel && p.Parts() > 1 {
		p.startFromCommunities()
		p.tryEvenStart()
	} else {
		p.expand()
	}
	p.anneal()
	p.tighten()
	p.balanceVertices()
}

// refine is the pipeline of Refine.
func (p *pipeline) refine() {
	p.adopt()
	balance.Run(p.State)
	if p.preset.search.Passes > 0 {
		p.keepBetter(func() {
			p.loosen()
			p.search(p.preset.search)
			p.anneal()
			p.tighten()
		})
	}
	p.balanceVertices()
}

// update is the pipeline of Update. Retires says that some old records have lost their parts.
func (p *pipeline) update(moves int64, retires bool) {
	p.adopt()
	home := p.Save()
	defer home.Free()
	shares := append(p.opts.portions(p.Records, 1, false), 0)[:p.Parts()]
	newShares := balance.NewShares(p.State, shares)
	grown := slices.Max(newShares) > 0
	effort := p.preset.update
	switch {
	case grown:
		p.moveClusters(shares)
	case retires:
		p.moveClusters(p.Max)
		effort = p.preset.retire
	}
	balance.Adapt(p.State, shares, newShares)
	task := refine.Task{Effort: effort, Seed: p.nextSeed(), Home: home.Labels, Trades: grown, Progress: p.input.report("refine")}
	refine.Run(p.State, task)
	// That search takes back the moves that were not forced after all, so the budget counts from its result.
	if moves > 0 {
		task.Seed, task.Moves = p.nextSeed(), moves
		refine.Run(p.State, task)
	}
	// Adapt has raised the floors of the new parts, which may leave too few records for those of the others.
	p.Bounds = p.opts.bounds(p.Records, p.opts.Imbalance, p.Parts())
	p.balanceVertices()
}

// moveClusters does most of a change of parts where those are large enough to hold whole communities.
func (p *pipeline) moveClusters(most []int64) {
	if p.preset.multilevel && p.Arcs > p.preset.smallArcs {
		multilevel.Resize(p.State, most, multilevel.Task{Effort: p.preset.multilevelEffort, Seed: p.nextSeed(), Progress: p.input.report("partition")})
	}
}

func (p *pipeline) nextSeed() uint64 {
	p.Seed = mix.Of64(p.Seed + 1)
	return p.Seed
}

// adopt is the start from a given partition.
func (p *pipeline) adopt() {
	p.input.report("repair")
	p.Adopt(p.earlier)
	// Parallel edges that fit the slack of every part are promised to stay together.
	slack := p.opts.portions(p.Records, min(p.opts.Imbalance-1, 0.5), true)
	balance.KeepSplits(p.State, p.earlier, slices.Min(slack))
}

// expand makes the paper's start, which suits graphs without communities, and searches from it.
func (p *pipeline) expand() {
	p.Reset()
	p.rounds += expand.Run(p.State, p.preset.expansion, p.input.report("partition"))
	balance.Run(p.State)
	p.search(p.preset.searchExpanded)
}

// startFromCommunities makes the multilevel start and searches from it. Where there are no
// communities it expands instead, and where either start might be the better it tries both.
func (p *pipeline) startFromCommunities() {
	cutShare, made := p.startMultilevel()
	if !made {
		p.expand()
		return
	}
	p.search(p.preset.search)
	if cutShare > p.preset.doubtfulCut(p.Arcs) {
		p.keepBetter(p.expand)
	}
}

// tryEvenStart gives a small graph a second start under a loose bound, as uneven parts can be a worse place to search from.
func (p *pipeline) tryEvenStart() {
	if p.opts.Imbalance <= evenImbalance || p.Arcs > p.preset.smallArcs {
		return
	}
	p.keepBetter(func() {
		p.Bounds = p.opts.bounds(p.Records, evenImbalance, p.Parts())
		p.startFromCommunities()
		p.loosen()
		p.search(p.preset.search)
	})
}

func (p *pipeline) startMultilevel() (cutShare float64, made bool) {
	task := multilevel.EdgeTask{Effort: p.preset.multilevelEffort, Seed: p.nextSeed(), VertexShares: p.vertexShares, Progress: p.input.report("partition")}
	task.NeedsCommunities = p.vertexShares == nil && p.Arcs > p.preset.smallArcs
	cutShare, made = multilevel.StartEdges(p.State, task)
	if made {
		balance.Run(p.State)
	}
	return cutShare, made
}

func (p *pipeline) search(effort refine.Effort) {
	if effort.Passes == 0 || p.Parts() == 1 {
		return
	}
	// A pass costs something for each part, however few records that has.
	effort.Passes = int(min(int64(effort.Passes), p.Records/int64(p.Parts())/4+1))
	refine.Run(p.State, refine.Task{Effort: effort, Seed: p.nextSeed(), VertexShares: p.vertexShares, Progress: p.input.report("refine")})
}

// anneal heats and cools the partition for as long as that gains.
func (p *pipeline) anneal() {
	for range p.preset.annealings {
		before, after := p.keepBetter(func() { p.search(p.preset.anneal) })
		if float64(before-after) <= p.preset.leastGain*float64(before-int64(p.Vertices)) {
			return
		}
	}
}

// keepBetter runs some stages, and undoes them if they break the bounds, or add replicas without restoring them.
// It returns the replicas before and after.
func (p *pipeline) keepBetter(stages func()) (before, after int64) {
	before = partition.Total(p.Replicas())
	if before == int64(p.Vertices) && p.Balanced() {
		return before, before
	}
	saved, balanced := p.Save(), p.Balanced()
	defer saved.Free()
	stages()
	after = partition.Total(p.Replicas())
	if after > before && balanced == p.Balanced() || balanced && !p.Balanced() {
		p.Restore(saved)
		return before, before
	}
	return before, after
}

// loosen gives local search room to work in under a tight imbalance.
func (p *pipeline) loosen() {
	if p.preset.search.Passes > 0 || p.vertexShares != nil {
		p.Bounds = p.opts.bounds(p.Records, max(p.opts.Imbalance, searchImbalance), p.Parts())
	}
}

// tighten goes back to the true bounds in steps, with a short search after each.
func (p *pipeline) tighten() {
	for _, left := range []float64{0.25, 0.05, 0} {
		imbalance := p.opts.Imbalance + float64(left*max(searchImbalance-p.opts.Imbalance, 0))
		p.Bounds = p.opts.bounds(p.Records, imbalance, p.Parts())
		if p.Balanced() {
			continue
		}
		balance.Run(p.State)
		if left > 0 {
			p.search(p.preset.search.Shortened(4))
		}
	}
}

// balanceVertices leaves a partition that meets the bound on vertices as it is. One that is near it needs
// only local search. Any other starts again, with the replicas as a second weight of the multilevel scheme.
func (p *pipeline) balanceVertices() {
	bound := p.opts.VertexImbalance
	if bound == 0 {
		return
	}
	const attempts, near = 6, 1.1
	for attempt := range attempts {
		reached := p.opts.vertexBalance(p.Replicas())
		if reached <= bound {
			return
		}
		// The aim is below the bound, as the mean falls with each replica that is saved.
		p.vertexShares = p.opts.shares(1+float64((bound-1)*0.9*math.Pow(0.7, float64(attempt))), p.Parts())
		p.loosen()
		if reached > bound*near && attempt%2 == 0 || attempt == attempts-2 {
			p.startMultilevel()
		}
		p.search(p.preset.vertexSearch)
		p.tighten()
	}
}

// runPipeline runs some stages on a number of parts, of which those beyond opts.Parts must end empty.
func (j *job) runPipeline(parts int, earlier func(record int) (Part, bool), stages func(*pipeline)) (*Result, error) {
	var result *Result
	var assignment []Part
	err := j.run(func(*comm.Comm) { j.dropKeys() }, func(s *shard.Shard, input shardInput) {
		built := time.Now()
		p := &pipeline{opts: &j.opts, preset: j.opts.preset(s.Arcs), input: input}
		p.State = partition.New(s, j.opts.bounds(s.Records, j.opts.Imbalance, parts), j.seed())
		defer p.Free()
		if earlier != nil {
			p.earlier = func(record int) (Part, bool) { return earlier(input.lo + record) }
		}
		stages(p)
		r := p.finish()
		r.BuildTime, r.PartitionTime = built.Sub(j.began), time.Since(built)
		if input.leader {
			result = r
		}
		if j.opts.SummaryOnly {
			return
		}
		began := time.Now()
		input.report("assign")
		// The array is made this late so that it is not resident beside what the stages need.
		if input.leader {
			assignment = mem.Output[Part](len(j.source.Records))
		}
		s.Comm.Exchange()
		p.Assign(assignment[input.lo:input.hi], p.earlier)
		r.AssignTime = time.Since(began)
	})
	if err != nil {
		return nil, err
	}
	result.Assignment, result.Warnings = assignment, j.layout.warnings
	return result, nil
}

// finish meets the bounds, by splitting parallel edges if it must, and counts the result.
func (p *pipeline) finish() *Result {
	balance.Finish(p.State)
	k, replicas := p.opts.Parts, p.Replicas()
	if bound := p.opts.VertexImbalance; bound != 0 && p.opts.vertexBalance(replicas) > bound {
		parallel.Abort(failure{ErrBalance, fmt.Errorf("the vertex imbalance reached is %.3f, not %v; allow more vertex or edge imbalance, or use fewer parts",
			math.Ceil(p.opts.vertexBalance(replicas)*1000)/1000, bound)})
	}
	return &Result{Records: p.Records, Vertices: int64(p.Vertices), PartRecords: slices.Clone(p.Load[:k]), PartVertices: replicas[:k], Rounds: p.rounds}
}
