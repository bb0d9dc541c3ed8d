// Package workload measures what a partition costs a distributed job. It runs
// an algorithm as PowerGraph would: each part knows only its own records and its
// replicas of their vertices. One replica of a vertex is its master, and the others
// are mirrors. In a superstep, masters send new values to their mirrors, each
// part works on its records, and mirrors send what they found to their masters.
//
// A record joins its ends both ways. No count depends on the number of threads.
package workload

import (
	"context"
	"fmt"
	"math"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// A Result is what one algorithm cost over one partition.
type Result struct {
	Workload string `json:"workload"`
	// Messages pass between a master and a mirror. Each holds a vertex's number and a value.
	Messages   int64 `json:"messages"`
	Bytes      int64 `json:"bytes"`
	Supersteps int64 `json:"supersteps"`
	// WorkBalance is the most work in a part over the mean. To update a replica of
	// a vertex is one unit, and so is to follow a record from one of its ends.
	WorkBalance float64 `json:"work_balance"`
}

const vertexBytes = 4

// An algorithm has two independent forms, which must give each vertex the same value.
type algorithm struct {
	name       string
	valueBytes int64
	tolerance  float64 // relative; sums in another order round differently
	overParts  func(context.Context, *cluster, *tally) []float64
	plain      func(context.Context, *parallel.Pool, *graph.Graph) []float64
}

var algorithms = []algorithm{
	{"pagerank", 8, 1e-6, pageRank, plainPageRank},
	{"sssp", 4, 0, shortestPaths, plainShortestPaths},
	{"wcc", 4, 0, components, plainComponents},
}

// Names lists the workloads.
func Names() []string {
	names := make([]string, len(algorithms))
	for i, a := range algorithms {
		names[i] = a.name
	}
	return names
}

// A Suite measures several workloads over any number of partitions of one
// graph. It works out each plain answer once.
type Suite struct {
	g        *graph.Graph
	names    []string
	progress func(workload string, done, total int64)
	answers  map[string][]float64
}

// NewSuite returns a Suite of the named workloads. If progress is not nil, it is
// told the supersteps so far and in all; total is 0 where it is not known.
func NewSuite(g *graph.Graph, names []string, progress func(workload string, done, total int64)) *Suite {
	if progress == nil {
		progress = func(string, int64, int64) {}
	}
	return &Suite{g, names, progress, map[string][]float64{}}
}

// Run returns a Result for each workload, where record i is in parts[i] of k.
// It fails if an answer is not that of a plain run on the whole graph.
func (s *Suite) Run(ctx context.Context, pool *parallel.Pool, parts []graph.Part, k int) (results []Result, err error) {
	if len(s.names) == 0 {
		return nil, nil
	}
	err = parallel.Catch(func() error {
		s.progress(s.names[0], 0, 0)
		c, err := newCluster(ctx, pool, s.g, parts, k)
		if err != nil {
			return err
		}
		defer c.free()
		for _, name := range s.names {
			result, err := s.measure(ctx, c, name)
			if err != nil {
				return err
			}
			results = append(results, result)
		}
		return nil
	})
	return results, err
}

func (s *Suite) measure(ctx context.Context, c *cluster, name string) (Result, error) {
	i := slices.Index(Names(), name)
	if i < 0 {
		return Result{}, fmt.Errorf("there is no workload %q", name)
	}
	a := algorithms[i]
	t := &tally{parts: make([]effort, len(c.parts)), progress: func(done, total int64) { s.progress(name, done, total) }}
	got, want := a.overParts(ctx, c, t), s.answers[name]
	if want == nil && ctx.Err() == nil {
		want = a.plain(ctx, c.pool, s.g)
	}
	if err := ctx.Err(); err != nil {
		return Result{}, err
	}
	s.answers[name] = want
	for v := range want {
		if agrees := math.Abs(got[v]-want[v]) <= a.tolerance*want[v]; !agrees {
			return Result{}, fmt.Errorf("%s gives vertex %s the value %v over the parts, but %v on the whole graph; please report this fault in cleave",
				name, s.g.AppendID(nil, graph.Vertex(v)), got[v], want[v])
		}
	}
	return t.result(a), nil
}

// A tally counts a run. Only the worker that has a part writes its effort.
type tally struct {
	parts      []effort
	supersteps int64
	progress   func(done, total int64)
}

// An effort counts the messages that a part's mirrors sent and received, and its work.
type effort struct{ messages, work int64 }

func (t *tally) add(part int, e effort) {
	t.parts[part].messages += e.messages
	t.parts[part].work += e.work
}

func (t *tally) endSuperstep(total int64) {
	t.supersteps++
	t.progress(t.supersteps, total)
}

func (t *tally) result(a algorithm) Result {
	var messages, work, most int64
	for _, e := range t.parts {
		messages, work, most = messages+e.messages, work+e.work, max(most, e.work)
	}
	return Result{a.name, messages, messages * (vertexBytes + a.valueBytes), t.supersteps, float64(most) * float64(len(t.parts)) / float64(work)}
}
