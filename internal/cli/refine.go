package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"cleave/engine"
	"cleave/internal/eval/evaluate"
	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

var refineCommand = &command{
	name:      "refine",
	arguments: "ASSIGNMENT [FLAGS]",
	summary:   "improve a partition and repair its balance, whichever tool made it",
	about: `Bring a partition within the cap and the floor, then remove replicas of vertices.
ASSIGNMENT is whatever 'cleave evaluate' reads. The output has the same rows in
the same order, or the graph's records if they were converted. With --preset
fast, only the balance is repaired, which moves the fewest records.`,
	examples: []string{
		"cleave refine hep.tsv -k 32 -o better.tsv",
		"cleave refine parts.txt --graph graph.txt.gz --preset quality --layout ids",
		"cleave refine graph.k3.tsv --capacities 2,1,1 --preset fast --json",
	},
	define: defineRefine,
}

type refineFlags struct {
	partitionFlags
	assignment assignmentFlags
}

func defineRefine(flags *flagSet) action {
	f := &refineFlags{}
	f.assignment.define(flags, "the rows are the records of `GRAPH`")
	flags.VarP(whole(&f.engine.Parts, 1, graph.MaxParts), "parts", "k", "there are `K` parts (default the highest part plus 1)")
	f.defineOutput(flags, "NAME.refined.tsv")
	f.engine.defineGoals(flags)
	f.engine.defineRun(flags)
	defineInput(flags)
	defineKeepColumns(flags)
	f.memory.define(flags)
	f.common.define(flags)
	f.hosts.define(flags)
	return f.run
}

func (f *refineFlags) run(ctx context.Context, p *process, args []string) error {
	if err := f.assignment.check(args); err != nil {
		return err
	}
	if err := settleParts(&f.engine.Parts, f.engine.Capacities); err != nil {
		return err
	}
	if p.reading.KeepColumns && len(f.assignment.graphs) == 0 {
		return usagef("--keep-columns takes the columns from the graph; name it with --graph")
	}
	if err := f.checkOutput(f.hosts.enabled(), p.reading.KeepColumns); err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()
	inputs := slices.Concat(args, f.assignment.graphs)
	if err := f.prepare(ctx, p, pool, inputs); err != nil {
		return err
	}
	out, err := f.createOutput(ctx, p, withPieces(inputs, args[0]), "refined", f.engine.Parts)
	if err != nil {
		return err
	}
	return f.assignment.withAnyGraph(ctx, p, pool, func() error {
		before, rows, err := evaluate.Load(ctx, pool, f.assignment.complete(p, args[0], "load", evaluate.Options{
			Parts: f.engine.Parts, Capacities: f.engine.Capacities, Seed: f.engine.Seed,
			ToRefine: true, GraphOrder: p.reading.KeepColumns, Afford: f.memory.affordToVerify(pool.Size()),
		}))
		if err != nil {
			return err
		}
		defer rows.Free()
		p.meter.Finish()
		source := displayName(args[0], "standard input")
		warnings := warningsIn(source, before.Warnings)
		if before.Conversion != "" {
			warnings = append(warnings, source+" was converted from "+before.Conversion)
		}
		if err := p.warnOnce(warnings); err != nil {
			return err
		}
		return f.refine(ctx, p, pool, rows, before.Summary, out)
	})
}

func (f *refineFlags) refine(ctx context.Context, p *process, pool *parallel.Pool, rows *evaluate.Assignment, before metrics.Summary, out *sink) error {
	f.engine.Parts = before.Parts
	readTime, options := time.Since(p.started), f.engineOptions(p)
	options.SummaryOnly = false
	if err := f.planFrom(p, pool, &input.Source{Graph: rows.Graph}, out, 2*len(rows.Parts)); err != nil {
		return err
	}
	result, err := engine.Refine(ctx, graph.Wrap(rows.Graph), rows.Parts, options)
	if err != nil {
		return err
	}
	p.meter.Finish()
	if err := p.warnOnce(result.Warnings); err != nil {
		return err
	}
	summary := refineSummary{partitionSummary: summarize(result, f.engine.Capacities, readTime), Before: before}
	summary.settings = f.engine.settings()
	summary.Moved, err = countMoved(p, rows.Parts, result.Assignment)
	if err != nil {
		return err
	}
	if err := deliver(ctx, p, out, result.Assignment, &summary.partitionSummary); err != nil || !p.leads() {
		return err
	}
	return f.common.printSummary(p.summaryStream(f.output), summary)
}

type refineSummary struct {
	partitionSummary
	Moved  int64           `json:"moved_records"`
	Before metrics.Summary `json:"before"`
}

func (s refineSummary) rows() []row {
	rows, before := s.partitionSummary.rows(), score{s.Before}.rows()
	for i, earlier := range before {
		if earlier != rows[i] {
			rows[i].text += " (was " + earlier.text + ")"
		}
	}
	// Nothing grows, so the moves stand in the place of the rounds.
	rows[len(before)] = row{"moved", fmt.Sprintf("%s (%.2f%%)", counted(s.Moved, "record"), 100*float64(s.Moved)/float64(s.Records))}
	return rows
}
