package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"cleave/engine"
	"cleave/internal/eval/evaluate"
	"cleave/internal/eval/report"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

var updateCommand = &command{
	name:      "update",
	arguments: "GRAPH... --previous ASSIGNMENT [FLAGS]",
	summary:   "adapt a partition to a changed graph or cluster, and move little",
	about: `Adapt an earlier partition to today's graph and parts. GRAPH is the whole graph,
and ASSIGNMENT is the output of an earlier run, in any order. Records that are gone
are dropped, and new ones are placed. Old ones move only where a bound forces it,
to fill new parts, or within --max-moves. Parts keep their numbers.`,
	examples: []string{
		"cleave update today.txt --previous monday.tsv -o tuesday.tsv",
		"cleave update lake/ --previous monday.parquet -k 40 --max-moves 0.02 --moves moves.tsv -o tuesday.parquet",
		"cleave update graph.txt --previous graph.k4.tsv --capacities 1,0,1,1",
		"cleave update today.txt --previous ids.txt --previous-graph monday.txt --layout ids",
		"cleave update today.txt --previous vertices.tsv --split vertices",
	},
	define: defineUpdate,
}

type updateFlags struct {
	partitionFlags
	previous previousFlags
	maxMoves float64
	moves    movesFlag
}

func defineUpdate(flags *flagSet) action {
	f := &updateFlags{}
	f.previous.define(flags)
	flags.VarP(whole(&f.engine.Parts, 1, graph.MaxParts), "parts", "k", "there are now `K` parts (default as many as before)")
	flags.Var(between(&f.maxMoves, 0, 1), "max-moves", "the `SHARE` of the old records or vertices that may move for a better partition (default 0)")
	f.moves.define(flags)
	f.defineOutput(flags, "NAME.updated.tsv")
	defineKeepColumns(flags)
	f.report.define(flags)
	f.engine.defineGoals(flags)
	allowRetiring(flags)
	f.engine.defineRun(flags)
	f.defineSplit(flags)
	f.previous.defineFirstID(flags)
	defineInput(flags)
	f.memory.define(flags)
	f.common.define(flags)
	f.hosts.define(flags)
	f.defineOwn(flags)
	return f.run
}

func (f *updateFlags) run(ctx context.Context, p *process, graphs []string) error {
	if err := cmp.Or(settleParts(&f.engine.Parts, f.engine.Capacities), f.settleSplit(p), f.previous.check(f.ofVertices)); err != nil {
		return err
	}
	others := f.vertices.inputs(slices.Concat(graphs, f.previous.graphs))
	inputs := slices.Concat(others, []string{f.previous.path})
	if err := cmp.Or(checkGraphs(graphs), checkGraphs(inputs), f.checkReport(), f.checkOutput(f.hosts.enabled(), p.reading.KeepColumns), f.moves.check(f.output)); err != nil {
		return err
	}
	if f.previous.path == standardStream && f.hosts.enabled() {
		return usagef("ranks cannot share standard input; save the earlier output to a file that each can read")
	}
	pool := f.common.start(p)
	defer pool.Close()
	if err := f.prepare(ctx, p, pool, inputs); err != nil {
		return err
	}
	inputs = withPieces(inputs, f.previous.path)
	spared := inputs
	if f.replacesPrevious() {
		spared = others
	}
	out, err := f.createOutput(ctx, p, spared, "updated", f.engine.Parts)
	if err != nil {
		return err
	}
	if err := f.moves.create(p, inputs, out.paths()); err != nil {
		return err
	}
	if err := f.report.create(p, inputs, append(out.paths(), f.moves.paths()...)...); err != nil {
		return err
	}
	return p.withGraph(ctx, pool, graphs, func(source *input.Source) error { return f.update(ctx, p, pool, graphs, source, out) })
}

// replacesPrevious reports whether -o asks for that. It is safe, as an output takes its place whole, after all is read.
func (f *updateFlags) replacesPrevious() bool {
	named := f.output != "" && f.output != standardStream && !f.ownOutput
	return named && isSame(resolved(f.output), resolved(f.previous.path))
}

func (f *updateFlags) update(ctx context.Context, p *process, pool *parallel.Pool, graphs []string, source *input.Source, out *sink) error {
	earlier, err := f.matchPrevious(ctx, p, pool, source)
	if err != nil {
		return err
	}
	defer earlier.Free()
	readTime := time.Since(p.started)
	f.engine.Parts = cmp.Or(f.engine.Parts, earlier.K)
	if err := f.planFrom(p, pool, source, out, 4*len(earlier.Parts)); err != nil {
		return err
	}
	if err := f.moves.planFor(p, pool, source.Graph); err != nil {
		return err
	}
	c := changes{Added: earlier.Added, Removed: earlier.Removed, kept: earlier.Kept}
	var s summary
	if f.ofVertices {
		s, err = f.updateVertices(ctx, p, pool, graphs, earlier.Parts, c, out, readTime)
	} else {
		s, err = f.updateEdges(ctx, p, pool, graphs, earlier.Parts, c, out, readTime)
	}
	if err != nil || !p.leads() {
		return err
	}
	if err := f.report.commit(ctx); err != nil {
		return err
	}
	if p.summaryStream(f.moves.path) != p.stdout {
		return f.common.printSummary(p.stderr, s)
	}
	return f.common.printSummary(p.summaryStream(f.output), s)
}

func (f *updateFlags) updateEdges(ctx context.Context, p *process, pool *parallel.Pool, graphs []string, from []int32, c changes, out *sink, readTime time.Duration) (summary, error) {
	options := f.engineOptions(p)
	options.SummaryOnly = false
	result, err := engine.Update(ctx, graph.Wrap(p.source.Graph), from, f.maxMoves, options)
	if err != nil {
		return nil, err
	}
	p.meter.Finish()
	if err := p.warnOnce(result.Warnings); err != nil {
		return nil, err
	}
	c.Moved, err = countMoved(p, from, result.Assignment)
	if err != nil {
		return nil, err
	}
	s := &updateSummary{summarize(result, f.engine.Capacities, readTime), c}
	s.settings = f.engine.settings()
	if err := stage(ctx, out, result.Assignment, &s.partitionSummary); err != nil {
		return nil, err
	}
	f.report.changes = c.forReport()
	if err := f.draftReport(ctx, pool, graphs, p.source.Graph, result, s.partitionSummary); err != nil {
		return nil, err
	}
	if err := f.moves.save(ctx, p, from, result.Assignment); err != nil {
		return nil, err
	}
	return s, publish(ctx, p, out, &s.partitionSummary)
}

func (f *updateFlags) updateVertices(ctx context.Context, p *process, pool *parallel.Pool, graphs []string, from []int32, c changes, out *sink, readTime time.Duration) (summary, error) {
	g, options := p.source.Graph, f.vertexOptions(p, p.source)
	result, err := engine.UpdateVertices(ctx, graph.Wrap(g), from, f.maxMoves, options)
	if err != nil {
		return nil, err
	}
	p.meter.Finish()
	if err := p.warnOnce(result.Warnings); err != nil {
		return nil, err
	}
	to := partsOfShare(g, result)
	c.Moved, err = evaluate.CountMovedVertices(ctx, pool, p.peers(), g, from, to)
	if err != nil {
		return nil, err
	}
	loads := vertexLoads(result, options, p.source)
	s := &vertexUpdateSummary{f.summarizeVertices(loads, result, readTime), c}
	if err := s.stage(ctx, out, mem.Cast[graph.Key](result.IDs), result.Assignment); err != nil {
		return nil, err
	}
	f.report.changes = c.forReport()
	if err := f.draftVertexReport(graphs, p.source, loads, s.vertexSummary); err != nil {
		return nil, err
	}
	if err := f.moves.save(ctx, p, from, to); err != nil {
		return nil, err
	}
	return s, s.publish(ctx, p, out)
}

// changes count the rows of an assignment: records, or the vertices of a vertex partition.
type changes struct {
	Added   int64 `json:"added_records"`
	Removed int64 `json:"removed_records"`
	Moved   int64 `json:"moved_records"`
	kept    int64
}

func (c changes) forReport() *report.Changes {
	return &report.Changes{Kept: c.kept, Added: c.Added, Removed: c.Removed, Moved: c.Moved}
}

func (c changes) rowsOf(count func(int64) string) []row {
	return []row{
		{"added", count(c.Added)},
		{"removed", count(c.Removed)},
		{"moved", fmt.Sprintf("%s (%.2f%% of the old ones)", count(c.Moved), 100*float64(c.Moved)/float64(c.kept))},
	}
}

func countedRecords(n int64) string { return counted(n, "record") }

type updateSummary struct {
	partitionSummary
	changes
}

func (s updateSummary) rows() []row {
	return slices.Concat(s.score.rows(), s.rowsOf(countedRecords), s.rowsWith(s.intake))
}

type vertexUpdateSummary struct {
	vertexSummary
	changes
}

func (s vertexUpdateSummary) rows() []row {
	return slices.Concat(s.vertexScore.rows(), s.rowsOf(countedVertices), s.rowsWith(s.intake))
}
