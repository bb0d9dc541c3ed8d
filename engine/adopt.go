package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/mend"
	"cleave/internal/repair"
	"cleave/internal/shard"
	"cleave/internal/sys/parallel"
)

// Refine improves a partition of g that any tool made: assignment holds the part
// of each record, and is not changed. Refine first repairs the balance, moving few
// records, and then searches as the preset says; Fast only repairs. The result
// keeps the promises of Partition under NE. If assignment keeps them too, the
// result has no more copies. Method, Expansion and Width are not used.
func Refine(ctx context.Context, g Graph, assignment []Part, opts Options) (*Result, error) {
	opts.Method = NE
	j, err := newJob(ctx, g, opts)
	switch {
	case err != nil:
		return nil, err
	case j.hosts != nil:
		return nil, errors.New("a partition is refined on one host")
	case len(assignment) != len(j.source.Records):
		return nil, fmt.Errorf("the assignment has %d parts for %d records", len(assignment), len(j.source.Records))
	case int(slices.Max(assignment)) >= opts.Parts:
		return nil, fmt.Errorf("the assignment uses part %d, but %d parts count from 0", slices.Max(assignment), opts.Parts)
	}
	pool, whole, began := parallel.NewPool(j.opts.Threads, nil), *j.source, time.Now()
	defer pool.Close()
	if j.report(Progress{Phase: "build"}); whole.CSR == nil {
		if err := parallel.Catch(func() error { whole.CSR = graph.BuildCSR(pool, whole.Records, len(whole.Keys)); return nil }); err != nil {
			return nil, err
		}
		defer whole.CSR.Free()
	}
	j.source = &whole
	built := time.Now()
	if err := parallel.Catch(func() error { j.start = j.repair(pool, assignment); return nil }); err != nil {
		return nil, err
	}
	repaired := time.Now()
	result, err := j.run()
	if err != nil {
		return nil, err
	}
	if !opts.SummaryOnly {
		repair.Unshuffle(j.source, j.start.split, assignment, result.Assignment)
	}
	result.BuildTime += built.Sub(began)
	result.PartitionTime += repaired.Sub(built)
	return result, nil
}

// A start is a partition within the bounds, which takes the place of the expansion.
type start struct {
	mend.Parts
	assignment        []Part
	records, vertices int64
	split             []shard.Pair // in the result
}

func (j *job) repair(pool *parallel.Pool, assignment []Part) *start {
	j.report(Progress{Phase: "repair"})
	settings, records := j.opts.settings(), int64(len(assignment))
	parts := newLedger(records, &settings).bounds()
	for _, part := range assignment {
		parts.Load[part]++
	}
	s := shard.New(j.source, pool, comm.NewPost(j.ctx, comm.NewMemory(1).Member(0), pool))
	defer s.Free()
	s.Build()
	s.Label()
	s.Adopt(assignment)
	repair.Run(j.ctx, s, parts)
	repaired := make([]Part, records)
	s.Assign(repaired)
	return &start{Parts: parts, assignment: repaired, records: records, vertices: int64(len(j.source.Keys))}
}

// improve is partitionShard from a start. The source of s is the records lo..hi.
func (st *start) improve(s *shard.Shard, lo, hi int, opts Options, report func(Progress)) *Result {
	adopt := func() *partition {
		s.Adopt(st.assignment[lo:hi])
		p := &partition{Shard: s, Parts: st.Parts, records: st.records, vertices: st.vertices, twins: true}
		p.Load = slices.Clone(p.Load)
		p.mend()
		return p
	}
	s.Label()
	p := adopt()
	before := &Result{Records: p.records, Vertices: p.vertices, PartRecords: slices.Clone(p.Load), PartVertices: s.Census(opts.Parts)}
	settings := opts.settings()
	bounded := settings.vertexExcess(before.PartVertices) == 0
	result := p.finish(settings, report)
	// Mending after the search may cost more copies than the search saved.
	if bounded && result.ReplicationFactor() > before.ReplicationFactor() {
		adopt()
		result = before
	}
	if split := s.SplitPairs(); s.Post.Shard() == 0 {
		st.split = split
	}
	return result
}
