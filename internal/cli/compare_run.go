package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"cleave/engine"
	"cleave/internal/eval/baseline"
	"cleave/internal/eval/evaluate"
	"cleave/internal/eval/metrics"
	"cleave/internal/eval/workload"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// An entry is one partition in a comparison.
type entry struct {
	Method   string `json:"method"` // or the file's name
	FromFile bool   `json:"from_file"`
	metrics.Summary
	Conversion string `json:"conversion,omitempty"`
	expense
	Workloads []workload.Result `json:"workloads,omitempty"`
}

// An expense is what a method took. A partition from a file has none.
type expense struct {
	Seconds     *float64 `json:"seconds,omitempty"`
	MemoryBytes *int64   `json:"memory_bytes,omitempty"`
}

func watchExpense() (stop func() expense) {
	rise, start := mem.WatchResident(), time.Now()
	return func() expense {
		e := expense{Seconds: new(time.Since(start).Seconds())}
		if rise != nil {
			e.MemoryBytes = new(rise())
		}
		return e
	}
}

// inMemory lets every method start from the records in memory. From a .csr file some
// would find their lists built, and the first would pay for mapping the pages.
func inMemory(source *graph.Graph) (_ *graph.Graph, release func()) {
	if source.CSR == nil {
		return source, func() {}
	}
	g := *source
	g.CSR, g.Keys, g.Records = nil, slices.Clone(g.Keys), mem.AllocSequential[graph.Record](len(g.Records))
	mem.Copy(g.Records, source.Records)
	mem.Evict(source.Records)
	return &g, func() { mem.Free(g.Records) }
}

// A comparer makes the entries one at a time, so that none takes cores or memory from another.
type comparer struct {
	*compareFlags
	p     *process
	pool  *parallel.Pool
	g     *graph.Graph
	suite *workload.Suite
}

func (f *compareFlags) hold(ctx context.Context, p *process, pool *parallel.Pool, source *graph.Graph) ([]entry, error) {
	g, release := inMemory(source)
	defer release()
	c := comparer{f, p, pool, g, workload.NewSuite(g, f.workloads, p.meter.Update)}
	var entries []entry
	for _, path := range f.assignments { // first, since a file may be refused
		e, err := c.load(ctx, path)
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
	}
	for _, k := range f.counts {
		for _, method := range f.methods {
			e, err := c.enter(ctx, method, k)
			if err != nil {
				return nil, fmt.Errorf("%s with %s: %w", method, counted(int64(k), "part"), err)
			}
			entries = append(entries, e)
		}
	}
	return entries, nil
}

func (c comparer) load(ctx context.Context, path string) (entry, error) {
	options := c.lone.complete(c.p, path, "load", evaluate.Options{Seed: c.engine.Seed, OfEdges: c.vertices.flags.Changed("split")})
	options.Translate = true
	verified, rows, err := evaluate.Load(ctx, c.pool, options)
	if err != nil {
		return entry{}, err
	}
	defer rows.Free()
	c.p.meter.Finish()
	e := entry{Method: displayName(path, "standard input"), FromFile: true, Summary: verified.Summary, Conversion: verified.Conversion}
	c.warnOfFile(c.p, e.Method, e.Parts, verified.Warnings)
	return c.withWorkloads(ctx, e, rows.Parts)
}

func (f *compareFlags) warnOfFile(p *process, name string, parts int, warnings []string) {
	for _, warning := range warnings {
		p.warn(name + ": " + warning)
	}
	if !slices.Contains(f.counts, parts) {
		p.warn(fmt.Sprintf("%s has %s, so it stands alone; add %d to -k to compare it", name, counted(int64(parts), "part"), parts))
	}
}

func (c comparer) enter(ctx context.Context, method string, k int) (entry, error) {
	stop := watchExpense()
	parts, err := c.partition(ctx, method, k)
	if err != nil {
		return entry{}, err
	}
	defer mem.Free(parts)
	e := entry{Method: method, expense: stop()}
	c.p.meter.Finish()
	records, vertices := baseline.Count(c.pool, c.g, parts, k)
	e.Summary = metrics.Summarize(int64(len(c.g.Keys)), records, vertices, nil)
	return c.withWorkloads(ctx, e, parts)
}

func (c comparer) partition(ctx context.Context, method string, k int) ([]graph.Part, error) {
	progress, options := c.p.meter.Phase(method), c.engine
	if slices.Contains(baseline.Names(), method) {
		return baseline.Partition(ctx, c.pool, method, c.g, baseline.Options{Parts: k, Imbalance: options.Imbalance, Seed: options.Seed, Progress: progress})
	}
	options.Method, options.Parts, options.Threads = engine.Method(method), k, c.pool.Size()
	options.Progress = func(at engine.Progress) { progress(at.Done, at.Total) }
	result, err := engine.Partition(ctx, graph.Wrap(c.g), options)
	if err != nil {
		return nil, err
	}
	return result.Assignment, nil
}

func (c comparer) withWorkloads(ctx context.Context, e entry, parts []graph.Part) (_ entry, err error) {
	if e.Workloads, err = c.suite.Run(ctx, c.pool, parts, e.Parts); err == nil {
		c.p.meter.Finish()
	}
	return e, err
}
