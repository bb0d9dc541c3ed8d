package cli

import (
	"cmp"
	"context"
	"slices"

	"cleave/internal/eval/evaluate"
	"cleave/internal/io/folder"
	"cleave/internal/io/input"
	"cleave/internal/sys/budget"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// assignmentFlags say how to understand an ASSIGNMENT, for every command that reads one.
type assignmentFlags struct {
	reading   *input.Options
	graphs    []string
	translate bool
	per       evaluate.Unit
	firstID   evaluate.FirstID
}

func (a *assignmentFlags) define(flags *flagSet, graphUsage string) {
	a.reading = &flags.reading
	flags.StringArrayVar(&a.graphs, "graph", nil, graphUsage+"; repeat it for several files")
	flags.BoolVar(&a.translate, "translate", false, "map rows that a tool renumbered, turned or dropped back to the graph's records")
	a.defineLone(flags)
}

// defineLone declares the flags for lines that hold a part alone.
func (a *assignmentFlags) defineLone(flags *flagSet) {
	flags.Var(oneOf(&a.per, evaluate.PerRecord, evaluate.PerVertex), "per",
		"what a line with a part alone stands for: `record|vertex` (default by their number)")
	a.defineFirstID(flags)
}

func (a *assignmentFlags) defineFirstID(flags *flagSet) {
	flags.Var(oneOf(&a.firstID, evaluate.FromZero, evaluate.FromOne), "first-id",
		"the vertex on the first line of a vertex partition: `0|1` (default by the graph's ids)")
}

func (a *assignmentFlags) check(args []string) error {
	o := a.reading
	switch {
	case len(args) != 1 || args[0] == "":
		return usagef("name one assignment's file or folder, or - for standard input; a graph goes after --graph")
	case len(a.graphs) == 0 && (a.translate || a.per != "" || a.firstID != ""):
		return usagef("--translate, --per and --first-id relate the rows to a graph; name it with --graph")
	case len(a.graphs) == 0 && (o.Skip > 0 || o.SkipIncomplete || o.Comment+o.Quote+o.IDs != ""):
		return usagef("--skip, --skip-incomplete, --comment, --quote and --ids say how to read a graph; name it with --graph")
	}
	return cmp.Or(a.checkLone(), checkGraphs(slices.Concat(args, a.graphs)))
}

func (a *assignmentFlags) checkLone() error {
	if a.per == evaluate.PerRecord && a.firstID != "" {
		return usagef("--first-id is for a vertex partition; leave it out, or give --per vertex")
	}
	return nil
}

// complete adds to options what the flags say of the assignment at path, and starts a phase of the meter.
func (a *assignmentFlags) complete(p *process, path, phase string, options evaluate.Options) evaluate.Options {
	options.Path, options.Reading = path, p.reading
	options.Reading.Stdin, options.Reading.Progress = p.stdin, p.meter.Phase(phase)
	if group := p.group.Load(); group != nil {
		options.Reading.Peers = group
	}
	if p.source != nil {
		options.Graph, options.Arcs = p.source.Graph, p.source.Arcs
	}
	options.Translate, options.Per, options.FirstID = a.translate, a.per, a.firstID
	if a.firstID != "" {
		options.Per = evaluate.PerVertex
	}
	return options
}

// withAnyGraph is withGraph for the files of --graph, of which there may be none.
func (a *assignmentFlags) withAnyGraph(ctx context.Context, p *process, pool *parallel.Pool, use func() error) error {
	if len(a.graphs) == 0 {
		return use()
	}
	return p.withGraph(ctx, pool, a.graphs, func(*input.Source) error { return use() })
}

// withPieces returns the inputs, and the files of the assignment if it is a folder.
func withPieces(inputs []string, assignment string) []string {
	pieces, _ := folder.Earlier(assignment) // a file has none, and reading explains a folder that cannot be read
	return slices.Concat(inputs, pieces)
}

// prepare joins any other ranks and bounds the memory, before the inputs are read.
func (f *partitionFlags) prepare(ctx context.Context, p *process, pool *parallel.Pool, inputs []string) error {
	if err := f.meetPeers(ctx, p, inputs); err != nil {
		return err
	}
	return f.memory.apply(p, pool.Size())
}

// planFrom plans the memory and the output of a run that starts from an assignment, which takes so many bytes.
func (f *partitionFlags) planFrom(p *process, pool *parallel.Pool, source *input.Source, out *sink, bytes int) error {
	run := runOn(source, f.plannedRun(p, pool.Size()))
	run.Writes, run.Searches, run.Snapshots = true, true, true
	run.ColumnBytes += int64(bytes)
	if err := f.memory.plan(p, source.Graph, out.addTo(run, source.Graph)); err != nil {
		return err
	}
	return out.planFor(pool, source.Graph, f.engine.Parts)
}

// affordToVerify is evaluate.Options.Afford. Records and rows give way by moving to files.
func (m *memoryFlag) affordToVerify(threads int) func(bytes int64) error {
	return func(bytes int64) error {
		need := budget.Run{Threads: threads}.Reading() + bytes + int64(threads)<<22
		if m.bytes == 0 || !mem.Paging() && need+mem.Held() <= m.bytes/2 {
			return nil
		}
		need += mem.Window(threads)
		if need > m.bytes {
			return m.refusal(need, "or more to verify the assignment")
		}
		mem.Reserve(max(need, budget.WhileReading(m.bytes)), need+mem.Held() > m.bytes)
		return nil
	}
}
