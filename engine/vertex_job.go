package engine

import (
	"fmt"
	"math"
	"slices"
	"time"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/multilevel"
	"cleave/internal/partition"
	"cleave/internal/shard"
	"cleave/internal/sys/parallel"
)

// A vertexJob is a job whose result is a vertex partition.
type vertexJob struct {
	*job
	goals VertexOptions
	// given, unless it is nil, returns the earlier part of a vertex of the source.
	given    func(v int) int32
	updates  bool
	maxMoves float64

	// These are by vertex of the whole graph. The shards only read them.
	weights  []multilevel.Column
	earlier  multilevel.Column // the part plus one
	weighted bool
}

// A constraint is one thing that is balanced.
type constraint struct {
	name   string
	column multilevel.Column
	// The stages aim at the imbalance. A heavy vertex may make them miss it, within the promise.
	aim, promise []int64
}

func (j *vertexJob) partition() (result *VertexResult, err error) {
	err = j.run(j.gatherInputs, func(s *shard.Shard, input shardInput) {
		built := time.Now()
		constraints := j.constraints(s)
		task := j.task(s, input, constraints)
		parts := multilevel.PartitionVertices(s, task)
		j.check(s, parts, constraints)
		r := j.measure(s, input, parts)
		if input.leader {
			r.IDs, r.BuildTime, r.PartitionTime = idsOf(j.keys), built.Sub(j.began), time.Since(built)
			result = r
		}
	})
	if err != nil {
		return nil, err
	}
	result.Warnings = j.layout.warnings
	return result, nil
}

func (j *vertexJob) gatherInputs(hosts *comm.Comm) {
	// A host without records cannot tell weights from none.
	j.weighted = hosts.MaxOf(int64(len(j.goals.EdgeWeights))) > 0
	for _, weight := range j.goals.Weights {
		j.weights = append(j.weights, j.wholeColumn(hosts, weight.Of))
	}
	if j.given != nil {
		own := make([]uint32, len(j.source.Keys))
		for v := range own {
			own[v] = uint32(j.given(v) + 1)
		}
		j.earlier = j.wholeColumn(hosts, own)
	}
}

// wholeColumn returns, for each vertex of the whole graph, the largest value that a host has for it.
func (j *vertexJob) wholeColumn(hosts *comm.Comm, own []uint32) multilevel.Column {
	if hosts.Size() == 1 {
		return own
	}
	type cell struct {
		vertex graph.Vertex
		value  uint32
	}
	column, cells := make(multilevel.Column, len(j.keys)), comm.NewAllGather[cell](hosts)
	// In batches, so that all hosts together send about one column at a time.
	for batch := range hosts.Size() {
		lo, hi := parallel.Share(len(own), batch, hosts.Size())
		for v := lo; v < hi; v++ {
			cells.Add(0, cell{j.ids[v], own[v]})
		}
		for _, c := range cells.Collect() {
			column[c.vertex] = max(column[c.vertex], c.value)
		}
	}
	return column
}

func (j *vertexJob) constraints(s *shard.Shard) (constraints []constraint) {
	add := func(name string, column multilevel.Column) {
		total, heaviest := int64(s.Vertices), int64(1)
		if column != nil {
			total, heaviest = 0, int64(slices.Max(column))
			for _, weight := range column {
				total += int64(weight)
			}
		}
		if total == 0 {
			return
		}
		c := constraint{name, column, j.opts.portions(total, j.opts.Imbalance, true), j.opts.portions(total, 1, false)}
		for part, mean := range c.promise {
			if j.opts.capacity(part) > 0 {
				c.promise[part] = max(c.aim[part], mean+heaviest)
			}
		}
		if heaviest > slices.Max(c.aim)/2 {
			c.aim = c.promise
		}
		constraints = append(constraints, c)
	}
	if j.goals.BalanceVertices || !j.goals.BalanceEdges {
		add("the vertices", nil)
	}
	if j.goals.BalanceEdges {
		degrees := make(multilevel.Column, s.Vertices)
		s.ForVertices(func(_ int, v graph.Vertex) { degrees[v] = uint32(min(s.DegreeWithLoops(v), math.MaxUint32)) })
		comm.Replicate(s.Comm, degrees, s.Starts)
		add("the edges", degrees)
	}
	for i, column := range j.weights {
		add(j.goals.Weights[i].Name, column)
	}
	return constraints
}

func (j *vertexJob) task(s *shard.Shard, input shardInput, constraints []constraint) multilevel.VertexTask {
	preset, k := j.opts.preset(s.Arcs), j.opts.Parts
	if j.updates {
		// Vertices without a part wait in one more, whose bounds are 0.
		k = min(k+1, graph.MaxParts)
	}
	t := multilevel.VertexTask{Weighted: j.weighted}
	t.Effort, t.Seed, t.Progress, t.Min = preset.vertexEffort, j.seed(), input.report("partition"), make([]int64, k)
	if len(constraints) > 1 {
		t.Effort = preset.constrainedEffort()
	}
	for part := range j.opts.Parts {
		t.Min[part] = min(constraints[0].aim[part], 1)
	}
	for _, c := range constraints {
		t.Weights = append(t.Weights, c.column)
		t.Max = append(t.Max, slices.Concat(c.aim, make([]int64, k-j.opts.Parts)))
		t.Promised = append(t.Promised, slices.Concat(c.promise, make([]int64, k-j.opts.Parts)))
	}
	if j.goals.EdgeWeights != nil {
		t.RecordWeights = j.goals.EdgeWeights[input.lo:input.hi]
	}
	if j.goals.Objective == Halo {
		t.HaloSteps = int(min(preset.haloSteps+preset.haloWork/(s.Arcs+int64(s.Vertices)), 16*preset.haloSteps))
	}
	switch {
	case j.updates:
		j.planUpdate(&t)
	case j.earlier != nil:
		t.Start, t.RepairOnly = make([]Part, s.Vertices), j.opts.Preset == Fast
		for v, part := range j.earlier {
			t.Start[v] = Part(part - 1)
		}
	}
	return t
}

func (j *vertexJob) planUpdate(t *multilevel.VertexTask) {
	t.Earlier = &multilevel.Earlier{Parts: make([]Part, len(j.earlier)), Stakes: make(multilevel.Column, len(j.earlier))}
	sizes, old := make([]int, t.Parts()), 0
	for v, cell := range j.earlier {
		part := int32(cell) - 1
		old += int(min(cell, 1))
		if !j.survives(part) {
			t.Earlier.Parts[v] = Part(t.Parts() - 1)
			t.Resized = t.Resized || part != NoPart
			continue
		}
		t.Earlier.Parts[v], t.Earlier.Stakes[v] = Part(part), 1
		sizes[part]++
	}
	t.Earlier.Moves = int64(j.maxMoves * float64(old))
	grown := false
	for part := range j.opts.Parts {
		grown = grown || sizes[part] == 0 && j.opts.capacity(part) > 0
	}
	if !grown {
		return
	}
	// The old parts come down to their even shares, so that the new ones get theirs.
	t.Resized = true
	for _, most := range t.Max {
		for part, size := range sizes {
			if size > 0 {
				most[part] = min(int64(float64(most[part])/j.opts.Imbalance*1.003)+1, most[part])
			}
		}
	}
}

// check fails the run if a part is beyond what is promised.
func (j *vertexJob) check(s *shard.Shard, parts []Part, constraints []constraint) {
	for _, c := range constraints {
		for part, load := range multilevel.Loads(s, c.column, parts, j.opts.Parts) {
			if load > c.promise[part] {
				parallel.Abort(failure{ErrBalance, fmt.Errorf("%s could not be balanced together with the rest: part %d has %d, and may have %d; allow more imbalance, or use fewer parts or weights",
					c.name, part, load, c.promise[part])})
			}
		}
	}
}

func (j *vertexJob) measure(s *shard.Shard, input shardInput, parts []Part) *VertexResult {
	f := multilevel.Measure(s, parts, j.opts.Parts)
	r := &VertexResult{Assignment: parts, Records: s.Records, EdgeCut: partition.Total(f.Cut) / 2, PartVertices: f.Vertices, PartDegrees: f.Degrees, PartHalo: f.Halo}
	for _, column := range j.weights {
		r.PartWeights = append(r.PartWeights, multilevel.Loads(s, column, parts, j.opts.Parts))
	}
	if !j.weighted {
		return r
	}
	cut := s.Comm.NewTally(1)
	s.ForSource(func(worker, first int, records []graph.Record) {
		for i, record := range records {
			if parts[record.U] != parts[record.V] {
				cut[worker][0] += int64(j.goals.EdgeWeights[input.lo+first+i])
			}
		}
	})
	r.EdgeCut = s.Comm.Total(cut)[0]
	return r
}
