package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"slices"

	"cleave/internal/io/input"
	"cleave/internal/sys/budget"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// workFlags belong to every command that does work.
type workFlags struct {
	threads int // 0 is all
	quiet   bool
}

func (w *workFlags) define(flags *flagSet) {
	flags.Var(whole(&w.threads, 1, parallel.MaxThreads), "threads", "threads to use (default all that the process may use)")
	flags.BoolVar(&w.quiet, "quiet", false, "show no progress; warnings still appear")
}

// start applies the flags. The caller closes the pool.
func (w *workFlags) start(p *process) *parallel.Pool {
	if w.quiet {
		p.meter.Silence()
	}
	p.available = budget.Available()
	mem.Bound(p.available, budget.Folder(), whenPaging)
	mem.Reserve(p.available/4, false) // for the vertices, unless the command makes a plan
	if w.threads == 0 {
		w.threads = mem.Procs()
	}
	return parallel.NewPool(w.threads, nil)
}

// commonFlags belong to every command that does work and prints a summary.
type commonFlags struct {
	workFlags
	json bool
}

func (c *commonFlags) define(flags *flagSet) {
	flags.BoolVar(&c.json, "json", false, "print the summary as one JSON object")
	c.workFlags.define(flags)
}

func (c *commonFlags) printSummary(to stream, s summary) error {
	if c.json {
		return json.NewEncoder(to).Encode(s)
	}
	return to.print(table(s.rows()))
}

func defineSeed(flags *flagSet, seed *uint64) {
	*seed = 1
	flags.Var(whole(seed, 0, math.MaxUint64), "seed", "the same seed gives the same bytes")
}

// checkGraphs refuses a list of GRAPH arguments that cannot be read.
func checkGraphs(paths []string) error {
	switch first := slices.Index(paths, standardStream); {
	case len(paths) == 0:
		return usagef("name a graph's file, or - for standard input")
	case slices.Contains(paths, ""):
		return usagef("the name of a graph's file is empty")
	case first >= 0 && slices.Contains(paths[first+1:], standardStream):
		return usagef("standard input can be read only once, but - is given twice")
	}
	return nil
}

// withGraph reads the graph in paths, or this rank's share of it, and lends it to use.
func (p *process) withGraph(ctx context.Context, pool *parallel.Pool, paths []string, use func(*input.Source) error) error {
	options := p.reading
	options.Stdin, options.Progress = p.stdin, p.meter.Phase("read")
	if group := p.group.Load(); group != nil {
		options.Peers = group
	}
	source, err := input.Read(ctx, pool, paths, options)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // it was only read
	p.meter.Finish()
	if err := p.warnOnce(source.Warnings); err != nil {
		return err
	}
	p.source = source
	err = use(source)
	return cmp.Or(source.Check(), err)
}
