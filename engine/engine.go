// Package engine splits the edges of a graph into balanced parts while copying
// few vertices. It is Distributed NE (Hanai et al., PVLDB 2019) with a width:
// the number of parts that grow at once. The round is in round.go.
package engine

import (
	"context"
	"errors"
	"sync"
	"time"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A Graph is an opaque graph, from NewGraph or from package mmapcsr.
type Graph = graph.Handle

// A Part is the number of a part, from 0.
type Part = graph.Part

// Partition puts each of the M records of g in one part. No part gets more than
// ⌈α·M/K⌉, and under NE none gets fewer than ⌊M/2K⌋. The result depends on the
// graph, the options and the seed, never on threads, shards or timing.
// If ctx ends, Partition soon returns its error.
func Partition(ctx context.Context, g Graph, opts Options) (*Result, error) {
	j, err := newJob(ctx, g, opts)
	if err != nil {
		return nil, err
	}
	return j.run()
}

func newJob(ctx context.Context, g Graph, opts Options) (*job, error) {
	source, hosts := graph.Unwrap(g), graph.PeersOf(g)
	if source == nil || len(source.Records) == 0 && hosts == nil {
		return nil, errors.New("the graph holds no edges")
	}
	if err := opts.validate(); err != nil {
		return nil, err
	}
	if opts.Threads == 0 {
		opts.Threads = mem.Procs()
	}
	return &job{ctx: ctx, opts: opts, source: source, hosts: hosts, layout: placeShards(opts)}, nil
}

func (j *job) run() (*Result, error) {
	group := comm.NewMemory(len(j.layout.sites))
	if err := parallel.Catch(func() (err error) { j.members, err = comm.Members(group, j.hosts); return err }); err != nil {
		return nil, err
	}
	if !j.opts.SummaryOnly {
		j.assignment = mem.Output[Part](len(j.source.Records))
	}
	var shards sync.WaitGroup
	for i := range j.layout.sites {
		shards.Go(func() {
			if err := parallel.Catch(func() error { j.runShard(i); return nil }); err != nil {
				group.Fail(err)
			}
		})
	}
	shards.Wait()
	if err := group.Err(); err != nil {
		return nil, err
	}
	j.result.Assignment, j.result.Warnings = j.assignment, j.layout.warnings
	return j.result, nil
}

func (j *job) report(at Progress) {
	if j.opts.Progress != nil {
		j.opts.Progress(at)
	}
}

// A job is what the shards of one call have in common.
type job struct {
	ctx        context.Context
	opts       Options
	source     *graph.Graph
	hosts      comm.Transport // nil on one host
	start      *start         // nil if the parts are to grow
	layout     *layout
	members    []comm.Transport
	assignment []Part
	result     *Result // from the first shard
}

func (j *job) runShard(i int) {
	pin := j.layout.pinner(i)
	defer pin()()
	pool := parallel.NewPool(j.layout.sites[i].threads, pin)
	defer pool.Close()
	report := func(Progress) {}
	if i == 0 {
		report = j.report
	}

	lo, hi := parallel.Share(len(j.source.Records), i, len(j.layout.sites))
	share := *j.source
	share.Records = share.Records[lo:hi]
	s := shard.New(&share, pool, comm.NewPost(j.ctx, j.members[i], pool))
	defer s.Free()

	start := time.Now()
	if j.start == nil {
		report(Progress{Phase: "build"})
	}
	s.Build()
	built := time.Now()
	var result *Result
	if j.start == nil {
		result = partitionShard(s, j.opts, report)
	} else {
		result = j.start.improve(s, lo, hi, j.opts, report)
	}
	result.BuildTime, result.PartitionTime = built.Sub(start), time.Since(built)
	if !j.opts.SummaryOnly {
		start = time.Now()
		report(Progress{Phase: "assign"})
		s.Assign(j.assignment[lo:hi])
		result.AssignTime = time.Since(start)
	}
	if i == 0 {
		j.result = result
	}
}
