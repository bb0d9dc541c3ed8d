package cli

import (
	"context"
	"fmt"
	"slices"

	"cleave/internal/eval/evaluate"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

// An earlier output with less than this share of the graph is taken for the wrong file.
const leastKept = 0.05

// previousFlags name the output that an update starts from. Their graphs are what it was made for.
type previousFlags struct {
	assignmentFlags
	path string
}

func (a *previousFlags) define(flags *flagSet) {
	flags.Var(fileName(&a.path), "previous", "the `ASSIGNMENT` of an earlier run: a file, a folder or -")
	flags.require("previous")
	flags.StringArrayVar(&a.graphs, "previous-graph", nil, "the `GRAPH` of that run, which the layouts ids and dgl need; repeat it for several files")
}

func (a *previousFlags) check(ofVertices bool) error {
	switch {
	case ofVertices && len(a.graphs) > 0:
		return usagef("a vertex partition needs no --previous-graph; leave it out")
	case !ofVertices && a.firstID != "":
		return usagef("--first-id applies to vertex partitions; drop it, or give --split vertices")
	}
	return nil
}

// matchPrevious finds the earlier part of each record or vertex of the source. The caller frees the result.
func (f *updateFlags) matchPrevious(ctx context.Context, p *process, pool *parallel.Pool, source *input.Source) (e *evaluate.Earlier, err error) {
	a := &f.previous
	defer func() { p.source = source }()
	err = a.withAnyGraph(ctx, p, pool, func() (err error) {
		options := a.complete(p, a.path, "match", evaluate.Options{Afford: f.memory.affordToVerify(pool.Size())})
		switch {
		case f.ofVertices:
			e, err = evaluate.MatchVertices(ctx, pool, options, source.Declared)
		case len(a.graphs) > 0:
			e, err = evaluate.MatchRecords(ctx, pool, options, source, p.source)
		default:
			e, err = evaluate.MatchRecords(ctx, pool, options, source, nil)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	p.meter.Finish()
	if err := f.judgePrevious(p, e); err != nil {
		e.Free()
		return nil, err
	}
	return e, nil
}

func (f *updateFlags) judgePrevious(p *process, e *evaluate.Earlier) error {
	name, count := displayName(f.previous.path, "standard input"), countedRecords
	if f.ofVertices {
		count = countedVertices
	}
	if all := e.Kept + e.Added; float64(e.Kept) < leastKept*float64(all) {
		return fmt.Errorf("%s has only %s of the graph's %s, so it is probably the wrong file; check --previous, or start afresh with 'cleave partition'",
			name, grouped(e.Kept), count(all))
	}
	warnings := warningsIn(name, e.Warnings)
	// An output does not say that a part was retired.
	if f.engine.Capacities == nil && slices.ContainsFunc(e.Empty, func(part int) bool { return part < f.engine.Parts || f.engine.Parts == 0 }) {
		warnings = append(warnings, fmt.Sprintf("in %s, part %d is empty, and will be filled; to keep a part retired, give it 0 in --capacities", name, e.Empty[0]))
	}
	return p.warnOnce(warnings)
}

func warningsIn(file string, warnings []string) (named []string) {
	for _, warning := range warnings {
		named = append(named, "in "+file+", "+warning)
	}
	return named
}
