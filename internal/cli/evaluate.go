package cli

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"cleave/internal/eval/evaluate"
	"cleave/internal/eval/report"
	"cleave/internal/eval/workload"
	"cleave/internal/graph"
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
With --split vertices it gives the cut, halo and balances of a vertex partition.
With --workload it runs algorithms over the parts and counts their traffic.`,
	examples: []string{
		"cleave evaluate graph.k32.tsv",
		"cleave evaluate graph.k32.tsv --graph graph.txt.gz -k 32 --imbalance 1.1 --json",
		"cleave evaluate graph.txt.edgepart.32 --graph graph.txt --translate",
		"cleave evaluate mesh.graph.part.32 --graph mesh.graph --split vertices",
		"cleave evaluate graph.k32.tsv --workload pagerank,sssp,wcc",
	},
	define: defineEvaluate,
}

type evaluateFlags struct {
	partitionFlags // for the hosts, the memory and the report
	assignment     assignmentFlags
	options        evaluate.Options
	workloads      []string
}

func defineEvaluate(flags *flagSet) action {
	f := &evaluateFlags{}
	f.assignment.define(flags, "prove that each record of `GRAPH` appears once")
	flags.VarP(whole(&f.options.Parts, 1, graph.MaxParts), "parts", "k", "there are `K` parts (default the highest part plus 1)")
	flags.Var(between(&f.options.Imbalance, 1, math.Inf(1)), "imbalance", "fail if a part is over the cap of X times the mean")
	defineCapacities(flags, &f.options.Capacities)
	allowRetiring(flags)
	defineSeed(flags, &f.options.Seed)
	defineWorkloads(flags, &f.workloads)
	f.vertices.define(flags)
	f.vertices.defineBalance(flags)
	defineInput(flags)
	f.report.define(flags)
	f.memory.define(flags)
	f.common.define(flags)
	f.hosts.define(flags)
	return f.run
}

func (f *evaluateFlags) run(ctx context.Context, p *process, args []string) error {
	if err := cmp.Or(f.assignment.check(args), settleParts(&f.options.Parts, f.options.Capacities), f.vertices.settle(p), f.assignment.checkSplit(&f.vertices)); err != nil {
		return err
	}
	if f.vertices.wanted() && len(f.assignment.graphs) == 0 {
		return usagef("a vertex partition holds no edges to score; name its graph with --graph")
	}
	f.options.OfEdges = f.vertices.flags.Changed("split")
	f.options.GraphOrder = len(f.workloads) > 0 || f.report.wanted()
	if f.options.GraphOrder && f.hosts.enabled() {
		return usagef("--workload and --report need the whole graph on one host; leave out either them or --coordinator")
	}
	inputs := slices.Concat(args, f.assignment.graphs)
	if err := checkGraphs(f.vertices.inputs(inputs)); err != nil {
		return err
	}
	if err := f.report.create(p, withPieces(f.vertices.inputs(inputs), args[0])); err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()
	if err := f.prepare(ctx, p, pool, f.vertices.inputs(inputs)); err != nil {
		return err
	}
	f.options.Afford = f.memory.affordToVerify(pool.Size())
	return f.assignment.withAnyGraph(ctx, p, pool, func() error {
		if f.vertices.wanted() {
			return f.evaluateVertices(ctx, p, pool, inputs)
		}
		return f.evaluate(ctx, p, pool, inputs)
	})
}

func (f *evaluateFlags) evaluate(ctx context.Context, p *process, pool *parallel.Pool, inputs []string) error {
	verified, rows, err := evaluate.Load(ctx, pool, f.assignment.complete(p, inputs[0], "evaluate", f.options))
	if err != nil {
		return err
	}
	defer rows.Free()
	p.meter.Finish()
	if !p.leads() {
		return nil
	}
	p.warn(verified.Warnings...)
	readTime := time.Since(p.started)
	s := evaluateSummary{
		score: score{verified.Summary}, intake: p.intake(),
		matchesGraph: len(inputs) > 1, reordered: verified.Reordered, cap: verified.Cap, Conversion: verified.Conversion,
	}
	s.Workloads, err = workload.NewSuite(rows.Graph, f.workloads, p.meter.Update).Run(ctx, pool, rows.Parts, s.Parts)
	if err != nil {
		return err
	}
	p.meter.Finish()
	if f.report.wanted() {
		page := s.page(inputs, readTime, time.Since(p.started)-readTime)
		page.PartRecords, page.PartVertices = verified.PartRecords, verified.PartVertices
		page.Sample, err = report.Measure(ctx, pool, rows.Graph, rows.Parts, s.Parts)
		if err != nil {
			return err
		}
		if err := f.report.save(ctx, page); err != nil {
			return err
		}
	}
	return f.common.printSummary(p.stdout, s)
}

func (s evaluateSummary) page(inputs []string, reading, workloads time.Duration) report.Page {
	page := report.Page{Inputs: inputs, Summary: s.Summary, Phases: []report.Phase{{Name: "read and verify", Seconds: reading.Seconds()}}}
	if len(s.Workloads) > 0 {
		page.Phases = append(page.Phases, report.Phase{Name: "workloads", Seconds: workloads.Seconds()})
		page.Comparison = []report.Row{entry{Method: displayName(inputs[0], "standard input"), Summary: s.Summary, Workloads: s.Workloads}.row()}
	}
	return page
}

func defineWorkloads(flags *flagSet, names *[]string) {
	flags.Var(someOf(names, workload.Names()), "workload", "run these over the parts and count their traffic: pagerank, sssp, wcc or all")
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
