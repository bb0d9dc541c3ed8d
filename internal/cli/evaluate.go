package cli

import (
	"context"
	"math"

	"cleave/internal/evaluate"
	"cleave/internal/graph"
	"cleave/internal/input"
	"cleave/internal/parallel"
)

var evaluateCommand = &command{
	name:      "evaluate",
	arguments: "ASSIGNMENT [FLAGS]",
	summary:   "verify and score a partition, whichever tool made it",
	about: `Verify and score a partition, whichever tool made it. ASSIGNMENT has a line
"u v part" for each record. With --graph it may hold the part alone, for each
record or, as METIS writes, for each vertex. It is any file or folder that cleave
writes, or - for standard input. A failed check gives exit status 1.`,
	examples: []string{
		"cleave evaluate graph.k32.tsv",
		"cleave evaluate graph.k32.tsv --graph graph.txt.gz -k 32 --imbalance 1.1 --json",
		"cleave evaluate graph.txt.edgepart.32 --graph graph.txt --translate",
		"cleave evaluate mesh.graph.part.32 --graph mesh.graph",
	},
	define: defineEvaluate,
}

type evaluateFlags struct {
	options evaluate.Options
	assignmentFlags
	common commonFlags
}

func defineEvaluate(flags *flagSet) action {
	f := &evaluateFlags{}
	f.define(flags, "prove that each record of `GRAPH` appears once")
	flags.VarP(whole(&f.options.Parts, 1, graph.MaxParts), "parts", "k", "there are `K` parts (default the highest part plus 1)")
	flags.Var(between(&f.options.Imbalance, 1, math.Inf(1)), "imbalance", "fail if a part is over the cap of X times the mean")
	defineCapacities(flags, &f.options.Capacities)
	defineSeed(flags, &f.options.Seed)
	defineInput(flags)
	f.common.define(flags)
	return f.run
}

func (f *evaluateFlags) run(ctx context.Context, p *process, args []string) error {
	if err := f.check(args); err != nil {
		return err
	}
	if err := settleParts(&f.options.Parts, f.options.Capacities); err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()

	return p.withAnyGraph(ctx, pool, f.graphs, func(g *graph.Graph) error {
		options := f.complete(p, args[0], f.options)
		options.Graph, options.Progress = g, p.meter.Phase("evaluate")
		report, err := evaluate.Run(ctx, pool, options)
		if err != nil {
			return err
		}
		p.meter.Finish()
		p.warn(report.Warnings...)
		return f.common.printSummary(p.stdout, evaluateSummary{score{report.Summary}, g != nil, report.Reordered, report.Cap, report.Conversion})
	})
}

// withAnyGraph is withGraph, but lends nil if there are no paths.
func (p *process) withAnyGraph(ctx context.Context, pool *parallel.Pool, paths []string, use func(*graph.Graph) error) error {
	if len(paths) == 0 {
		return use(nil)
	}
	return p.withGraph(ctx, pool, paths, func(source *input.Source) error { return use(source.Graph) })
}

// An evaluateSummary also says which checks were asked for, and so passed.
type evaluateSummary struct {
	score
	matchesGraph, reordered bool
	cap                     int64  // 0 if it was not checked
	Conversion              string `json:"conversion,omitempty"`
}

func (s evaluateSummary) rows() []row {
	match, limit := "not checked; that needs --graph", "not checked; that needs --imbalance"
	if s.Conversion != "" {
		match = "converted from " + s.Conversion
	} else if s.reordered {
		match = "yes, in another order than the graph's"
	} else if s.matchesGraph {
		match = "yes"
	}
	if s.cap > 0 && s.CapacityBalance > 0 {
		limit = "yes, each part within its own"
	} else if s.cap > 0 {
		limit = "yes, at most " + counted(s.cap, "record") + " a part"
	}
	return append(s.score.rows(), row{"every record once", match}, row{"within the cap", limit})
}
