package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"cleave/engine"
	"cleave/internal/eval/evaluate"
	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

var refineCommand = &command{
	name:      "refine",
	arguments: "ASSIGNMENT [FLAGS]",
	summary:   "improve a partition and repair its balance, whichever tool made it",
	about: `Bring a partition within the cap and the floor, then remove replicas of vertices.
ASSIGNMENT is whatever 'cleave evaluate' reads. The output has the same rows in
the same order, or the graph's records if they were converted. With --preset
fast, only the balance is repaired, which moves the fewest records.
With --split vertices and --graph, it lowers the cut of a vertex partition.`,
	examples: []string{
		"cleave refine hep.tsv -k 32 -o better.tsv",
		"cleave refine parts.txt --graph graph.txt.gz --preset quality --layout ids",
		"cleave refine graph.k3.tsv --capacities 2,1,1 --preset fast --json",
		"cleave refine mesh.graph.part.32 --graph mesh.graph --split vertices --layout ids",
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
	f.defineSplit(flags)
	defineInput(flags)
	defineKeepColumns(flags)
	f.memory.define(flags)
	f.common.define(flags)
	f.hosts.define(flags)
	return f.run
}

func (f *refineFlags) run(ctx context.Context, p *process, args []string) error {
	if err := cmp.Or(f.assignment.check(args), settleParts(&f.engine.Parts, f.engine.Capacities), f.settleSplit(p), f.assignment.checkSplit(&f.vertices)); err != nil {
		return err
	}
	if f.ofVertices && len(f.assignment.graphs) == 0 {
		return usagef("a vertex partition holds no edges; name its graph with --graph")
	}
	if p.reading.KeepColumns && len(f.assignment.graphs) == 0 {
		return usagef("--keep-columns takes the columns from the graph; name it with --graph")
	}
	inputs := f.vertices.inputs(slices.Concat(args, f.assignment.graphs))
	if err := cmp.Or(checkGraphs(inputs), f.checkOutput(f.hosts.enabled(), p.reading.KeepColumns)); err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()
	if err := f.prepare(ctx, p, pool, inputs); err != nil {
		return err
	}
	out, err := f.createOutput(ctx, p, withPieces(inputs, args[0]), "refined", f.engine.Parts)
	if err != nil {
		return err
	}
	return f.assignment.withAnyGraph(ctx, p, pool, func() error {
		loading := f.assignment.complete(p, args[0], "load", evaluate.Options{
			Parts: f.engine.Parts, Capacities: f.engine.Capacities, Seed: f.engine.Seed, OfEdges: f.engine.flags.Changed("split"),
			ToRefine: true, GraphOrder: p.reading.KeepColumns, Afford: f.memory.affordToVerify(pool.Size()),
		})
		refine := f.refineEdges
		if f.ofVertices {
			refine = f.refineVertices
		}
		s, err := refine(ctx, p, pool, loading, out)
		if err != nil || !p.leads() {
			return err
		}
		return f.common.printSummary(p.summaryStream(f.output), s)
	})
}

func (f *refineFlags) refineEdges(ctx context.Context, p *process, pool *parallel.Pool, loading evaluate.Options, out *sink) (summary, error) {
	before, rows, err := evaluate.Load(ctx, pool, loading)
	if err != nil {
		return nil, err
	}
	defer rows.Free()
	p.meter.Finish()
	name, readTime := displayName(loading.Path, "standard input"), time.Since(p.started)
	warnings := warningsIn(name, before.Warnings)
	if before.Conversion != "" {
		warnings = append(warnings, name+" was converted from "+before.Conversion)
	}
	if err := p.warnOnce(warnings); err != nil {
		return nil, err
	}
	f.engine.Parts = before.Summary.Parts
	if err := f.planFrom(p, pool, &input.Source{Graph: rows.Graph}, out, 2*len(rows.Parts)); err != nil {
		return nil, err
	}
	options := f.engineOptions(p)
	options.SummaryOnly = false
	result, err := engine.Refine(ctx, graph.Wrap(rows.Graph), rows.Parts, options)
	if err != nil {
		return nil, err
	}
	p.meter.Finish()
	if err := p.warnOnce(result.Warnings); err != nil {
		return nil, err
	}
	s := &refineSummary{partitionSummary: summarize(result, f.engine.Capacities, readTime), Before: before.Summary}
	s.settings = f.engine.settings()
	s.Moved, err = countMoved(p, rows.Parts, result.Assignment)
	if err != nil {
		return nil, err
	}
	if err := stage(ctx, out, result.Assignment, &s.partitionSummary); err != nil {
		return nil, err
	}
	return s, publish(ctx, p, out, &s.partitionSummary)
}

func (f *refineFlags) refineVertices(ctx context.Context, p *process, pool *parallel.Pool, loading evaluate.Options, out *sink) (summary, error) {
	before, err := evaluate.LoadVertices(ctx, pool, loading, p.source)
	if err != nil {
		return nil, err
	}
	p.meter.Finish()
	g, name, readTime := p.source.Graph, displayName(loading.Path, "standard input"), time.Since(p.started)
	f.engine.Parts = len(before.Loads.Vertices)
	if err := f.planFrom(p, pool, p.source, out, 2*len(before.Parts)); err != nil {
		return nil, err
	}
	options := f.vertexOptions(p, p.source)
	result, err := engine.RefineVertices(ctx, graph.Wrap(g), before.Parts, options)
	if err != nil {
		return nil, err
	}
	p.meter.Finish()
	s := &vertexRefineSummary{
		vertexSummary: f.summarizeVertices(vertexLoads(result, options, p.source), result, readTime),
		Before:        before.Loads.Summarize(f.engine.Capacities),
	}
	if lost := s.Before.Vertices - s.Vertices; lost > 0 {
		before.Warnings = append(before.Warnings, fmt.Sprintf("%s in no record will be left out; give --vertices to keep all", countedVertices(lost)))
	}
	if err := p.warnOnce(append(warningsIn(name, before.Warnings), result.Warnings...)); err != nil {
		return nil, err
	}
	s.Moved, err = evaluate.CountMovedVertices(ctx, pool, p.peers(), g, before.Parts, partsOfShare(g, result))
	if err != nil {
		return nil, err
	}
	if err := s.stage(ctx, out, mem.Cast[graph.Key](result.IDs), result.Assignment); err != nil {
		return nil, err
	}
	return s, s.publish(ctx, p, out)
}

type refineSummary struct {
	partitionSummary
	Moved  int64           `json:"moved_records"`
	Before metrics.Summary `json:"before"`
}

func (s refineSummary) rows() []row {
	return slices.Concat(withEarlier(s.score.rows(), score{s.Before}.rows()), []row{movedRow(countedRecords, s.Moved, s.Records)}, s.rowsWith(s.intake))
}

type vertexRefineSummary struct {
	vertexSummary
	Moved  int64                 `json:"moved_records"` // the rows of the assignment, which are vertices
	Before metrics.VertexSummary `json:"before"`
}

func (s vertexRefineSummary) rows() []row {
	return slices.Concat(withEarlier(s.vertexScore.rows(), vertexScore{s.Before}.rows()), []row{movedRow(countedVertices, s.Moved, s.Vertices)}, s.rowsWith(s.intake))
}

// withEarlier adds to each row that has changed what it was.
func withEarlier(rows, before []row) []row {
	for i, earlier := range before {
		if earlier != rows[i] {
			rows[i].text += " (was " + earlier.text + ")"
		}
	}
	return rows
}

func movedRow(count func(int64) string, moved, of int64) row {
	return row{"moved", fmt.Sprintf("%s (%.2f%%)", count(moved), 100*float64(moved)/float64(of))}
}
