package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"cleave/engine"
	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/io/output"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A movesFlag is the list that --moves asks for. Rank 0 writes all of it. Without the flag, its methods do nothing.
type movesFlag struct {
	path string
	out  *destination
	plan *output.Plan
}

func (m *movesFlag) define(flags *flagSet) {
	flags.Var(fileName(&m.path), "moves", "also list what moved, with its old and its new part; the name chooses the format, as for -o")
}

func (m *movesFlag) format() (output.Format, error) {
	named := outputFlags{output: m.path}
	err := named.settleFormat(false)
	return named.format, err
}

func (m *movesFlag) check(assignment string) error {
	if m.path == standardStream && assignment == standardStream {
		return usagef("--moves and -o cannot both be standard output; name a file for one")
	}
	if err := input.CheckLocal(m.path); err != nil {
		return usagef("cannot write %s: %v", m.path, err)
	}
	_, err := m.format()
	return err
}

// create opens the list before any work. The outputs are the command's other files and folders.
func (m *movesFlag) create(p *process, inputs, outputs []string) error {
	paths, err := comm.Gather(p.peers(), m.path)
	if err != nil {
		return err
	}
	m.path = paths[0]
	if m.path != "" && p.leads() {
		m.out, err = p.createBeside(m.path, "list of moves", "--moves", inputs, outputs)
	}
	return err
}

func (m *movesFlag) paths() []string {
	if m.path == "" {
		return nil
	}
	return []string{m.path}
}

// planFor refuses a graph whose ids the list cannot hold.
func (m *movesFlag) planFor(p *process, pool *parallel.Pool, g *graph.Graph) error {
	if m.path == "" {
		return nil
	}
	format, err := m.format()
	if err == nil {
		m.plan, err = output.NewPlan(pool, g, output.Options{Layout: output.Assignment, Format: format, Peers: p.peers()})
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", displayName(m.path, p.stdout.name), err)
	}
	return p.warnOnce(m.plan.Warnings)
}

// save comes just before the commit of the assignment. That may replace the earlier one, and the list could then not be made again.
func (m *movesFlag) save(ctx context.Context, p *process, from []int32, to []graph.Part) error {
	if m.path == "" {
		return nil
	}
	write := m.plan.WriteMoves
	if p.reading.Vertices != nil {
		write = m.plan.WriteVertexMoves
	}
	var w io.Writer
	if m.out != nil {
		w = m.out
	}
	if err := write(ctx, w, from, to); err != nil || m.out == nil {
		return err
	}
	if err := p.source.Check(); err != nil {
		return err
	}
	return m.out.commit(ctx)
}

// countMoved counts, over all ranks, the records that had a part and now have another.
func countMoved[P int32 | graph.Part](p *process, from []P, to []graph.Part) (int64, error) {
	var moved int64
	for i, part := range to {
		if from[i] >= 0 && from[i] != P(part) {
			moved++
		}
	}
	counts, err := comm.Gather(p.peers(), moved)
	moved = 0
	for _, n := range counts {
		moved += n
	}
	return moved, err
}

// partsOfShare returns the part of each vertex of g, which may be one rank's share of the result's graph.
func partsOfShare(g *graph.Graph, result *engine.VertexResult) []graph.Part {
	parts := make([]graph.Part, len(g.Keys))
	for v, key := range g.Keys {
		place, _ := slices.BinarySearch(mem.Cast[graph.Key](result.IDs), key)
		parts[v] = result.Assignment[place]
	}
	return parts
}
