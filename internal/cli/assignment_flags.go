package cli

import (
	"cmp"
	"slices"

	"cleave/internal/eval/evaluate"
	"cleave/internal/io/input"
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

// complete adds to options what the flags say of the assignment at path.
func (a *assignmentFlags) complete(p *process, path string, options evaluate.Options) evaluate.Options {
	options.Path, options.Stdin, options.Bipartite = path, p.stdin, p.reading.Bipartite
	// With a graph, the encoding is the graph's: cleave writes what it has converted as UTF-8.
	if p.source == nil {
		options.Encoding = p.reading.Encoding
	} else {
		options.Arcs = p.source.Arcs
	}
	options.Translate, options.Per, options.FirstID = a.translate, a.per, a.firstID
	if a.firstID != "" {
		options.Per = evaluate.PerVertex
	}
	return options
}
