package cli

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"cleave/internal/eval/baseline"
	"cleave/internal/eval/evaluate"
	"cleave/internal/eval/report"
	"cleave/internal/eval/workload"
	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

var evaluateCommand = &command{
	name:      "evaluate",
	arguments: "ASSIGNMENT [FLAGS]",
	summary:   "verify and score a partition, whichever tool made it",
	about: `Verify and score a partition, whichever tool made it. ASSIGNMENT has a line
"u v part" for each record. With --graph it may hold the part alone, for each
record or, as METIS writes, for each vertex. It is any file or folder that cleave
writes, or - for standard input. A failed check gives exit status 1.
With --workload it runs algorithms over the parts and counts their traffic.`,
	examples: []string{
		"cleave evaluate graph.k32.tsv",
		"cleave evaluate graph.k32.tsv --graph graph.txt.gz -k 32 --imbalance 1.1 --json",
		"cleave evaluate graph.txt.edgepart.32 --graph graph.txt --translate",
		"cleave evaluate mesh.graph.part.32 --graph mesh.graph",
		"cleave evaluate graph.k32.tsv --workload pagerank,sssp,wcc",
	},
	define: defineEvaluate,
}

type evaluateFlags struct {
	options evaluate.Options
	assignmentFlags
	workloads []string
	report    reportFlag
	common    commonFlags
}

func defineEvaluate(flags *flagSet) action {
	f := &evaluateFlags{}
	f.define(flags, "prove that each record of `GRAPH` appears once")
	flags.VarP(whole(&f.options.Parts, 1, graph.MaxParts), "parts", "k", "there are `K` parts (default the highest part plus 1)")
	flags.Var(between(&f.options.Imbalance, 1, math.Inf(1)), "imbalance", "fail if a part is over the cap of X times the mean")
	defineCapacities(flags, &f.options.Capacities)
	defineSeed(flags, &f.options.Seed)
	defineWorkloads(flags, &f.workloads)
	defineInput(flags)
	f.report.define(flags)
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
	pieces, _ := folder.Earlier(args[0]) // a file has none, and reading explains a folder that cannot be read
	if err := f.report.create(p, slices.Concat(args, f.graphs, pieces)); err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()

	return p.withAnyGraph(ctx, pool, f.graphs, func(g *graph.Graph) error {
		options := f.complete(p, args[0], f.options)
		options.Graph, options.Progress = g, p.meter.Phase("evaluate")
		verified, rows, err := f.read(ctx, pool, options)
		if err != nil {
			return err
		}
		defer rows.Free()
		p.meter.Finish()
		p.warn(verified.Warnings...)
		readTime := time.Since(p.started)
		summary := evaluateSummary{score{verified.Summary}, p.intake(), g != nil, verified.Reordered, verified.Cap, verified.Conversion, nil}
		summary.Workloads, err = workload.NewSuite(rows.Graph, f.workloads, p.meter.Update).Run(ctx, pool, rows.Parts, summary.Parts)
		if err != nil {
			return err
		}
		p.meter.Finish()
		if err := f.writeReport(ctx, p, pool, args[0], rows, summary, readTime); err != nil {
			return err
		}
		return f.common.printSummary(p.stdout, summary)
	})
}

func (f *evaluateFlags) writeReport(ctx context.Context, p *process, pool *parallel.Pool, path string, rows *evaluate.Assignment, s evaluateSummary, read time.Duration) (err error) {
	if !f.report.wanted() {
		return nil
	}
	page := report.Page{Inputs: slices.Concat([]string{path}, f.graphs), Summary: s.Summary}
	page.Phases = []report.Phase{{Name: "read and verify", Seconds: read.Seconds()}}
	if len(s.Workloads) > 0 {
		page.Phases = append(page.Phases, report.Phase{Name: "workloads", Seconds: (time.Since(p.started) - read).Seconds()})
		page.Comparison = []report.Row{entry{Method: displayName(path, "standard input"), Summary: s.Summary, Workloads: s.Workloads}.row()}
	}
	page.PartRecords, page.PartVertices = baseline.Count(pool, rows.Graph, rows.Parts, s.Parts)
	if page.Sample, err = report.Measure(ctx, pool, rows.Graph, rows.Parts, s.Parts); err != nil {
		return err
	}
	return f.report.save(ctx, page)
}

// read keeps the rows only if they are needed after the score.
func (f *evaluateFlags) read(ctx context.Context, pool *parallel.Pool, options evaluate.Options) (*evaluate.Report, *evaluate.Assignment, error) {
	if len(f.workloads) > 0 || f.report.wanted() {
		return evaluate.Load(ctx, pool, options)
	}
	verified, err := evaluate.Run(ctx, pool, options)
	return verified, &evaluate.Assignment{}, err
}

func defineWorkloads(flags *flagSet, names *[]string) {
	flags.Var(someOf(names, workload.Names()), "workload", "run these over the parts and count their traffic: pagerank, sssp, wcc or all")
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
	intake
	matchesGraph, reordered bool
	cap                     int64             // 0 if it was not checked
	Conversion              string            `json:"conversion,omitempty"`
	Workloads               []workload.Result `json:"workloads,omitempty"`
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
	rows := append(s.score.rows(), row{"every record once", match}, row{"within the cap", limit})
	rows = append(rows, s.intake.rows()...)
	for _, w := range s.Workloads {
		rows = append(rows, row{w.Workload, fmt.Sprintf("%s in %s, %s, work balance %.4f",
			byteSize(w.Bytes), counted(w.Messages, "message"), counted(w.Supersteps, "superstep"), w.WorkBalance)})
	}
	if len(s.Workloads) > 0 {
		rows = append(rows, row{"answers", "the same as on the whole graph"})
	}
	return rows
}
