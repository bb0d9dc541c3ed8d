// Package evaluate verifies and scores an assignment, whichever tool made it. It
// shares no logic with the engine, so that it can catch the engine's faults.
//
// The common readers give the rows as a graph of their own, with a part for each
// record. The rows are joined with the records of the given graph by their ends,
// which proves them the same multiset, and the replicas are counted in a hash set.
//
// On many hosts, all ranks make the same calls, each with its share of the rows and
// of the graph. All get the same report or the same error.
package evaluate

import (
	"cmp"
	"context"
	"fmt"

	"cleave/internal/comm"
	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/io/input"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// Options say what to read and what to demand of it.
type Options struct {
	// Path names the assignment, or an output folder; "-" reads standard input.
	Path string
	// Reading is as for input.ReadAssignment. A Graph says itself whether it is bipartite.
	Reading input.Options
	// Graph, if set, holds the records that the assignment must list, each once.
	Graph *graph.Graph
	// Arcs is that of the Graph's input.Source.
	Arcs func(use func(*graph.Graph) error) error
	// Translate lets the rows be those records after a tool has renumbered their
	// vertices, turned them, or dropped parallel edges and self loops. It undoes all that.
	Translate bool
	// GraphOrder asks for the Assignment of the Graph's records, even if the rows have another order.
	GraphOrder bool
	// Per and FirstID say what lines that hold a part alone stand for. Seed draws
	// the end that each edge follows, if they are vertices.
	Per     Unit
	FirstID FirstID
	Seed    uint64
	// Parts is the number of parts; 0 means what a folder's manifest says, or one
	// more than the largest in the file.
	Parts int
	// Imbalance is 0, or the α of a cap that no part may pass.
	Imbalance float64
	// These say which loads of a vertex partition have a cap, beside its weights. If neither is set, the vertices have.
	BalanceVertices, BalanceEdges bool
	// OfEdges says that the user has vouched for rows that could also be a vertex partition.
	OfEdges bool
	// Capacities, if set, are the relative sizes of the Parts, and scale their caps.
	Capacities []float64
	// ToRefine says that empty parts deserve no warning, as they are about to be filled.
	ToRefine bool
	// Afford, if set, may refuse the bytes that are about to be held and cannot be paged.
	// No array is in use while it runs.
	Afford func(bytes int64) error
}

// A Report describes an assignment that passed every check.
type Report struct {
	Summary                   metrics.Summary
	PartRecords, PartVertices []int64
	// Cap is the most records that Options.Imbalance allows any part, or 0.
	Cap int64
	// Reordered says that the rows are the graph's records in another order.
	Reordered bool
	// Conversion says how the rows became the graph's records, if they were not.
	Conversion string
	Warnings   []string
}

// An Assignment gives record i of Graph the part Parts[i]. The Graph is that of the
// Options, unless there is none or the rows are left in an order of their own.
type Assignment struct {
	Graph *graph.Graph
	Parts []graph.Part

	rows *input.Source // or nil
}

// Free releases all but the Graph of the Options.
func (a *Assignment) Free() {
	if a.rows != nil {
		_ = a.rows.Close() // it was only read
	}
	mem.Free(a.Parts)
	*a = Assignment{}
}

// A job is the state of one call.
type job struct {
	Options
	*comm.Comm
	rows *input.Rows
	// The rows and the graph's records are numbered through the shares of all ranks.
	rowShares, recordShares comm.Shares
	// A folder has a layout and files.
	layout      string
	files       []folder.Entry
	vertices    *numbering
	vertexBytes int64
}

func newJob(ctx context.Context, pool *parallel.Pool, options Options) *job {
	peers := options.Reading.Peers
	if peers == nil {
		peers = comm.NewMemory(1).Member(0)
	}
	return &job{Options: options, Comm: comm.New(ctx, peers, pool)}
}

// withRows reads the assignment, and has use judge it. Use may take over the rows' Source and Parts.
func withRows(ctx context.Context, pool *parallel.Pool, options Options, form format.Assignment, use func(*job) error) error {
	j := newJob(ctx, pool, options)
	if err := j.read(ctx, form); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	defer func() { (&Assignment{Parts: j.rows.Parts, rows: j.rows.Source}).Free() }()
	return parallel.Catch(func() error {
		j.rowShares, j.vertexBytes = comm.NewShares(j.Comm, len(j.rows.Parts)), vertexBytes(j.rows.Graph)
		if j.Graph != nil {
			j.recordShares = comm.NewShares(j.Comm, len(j.Graph.Records))
			j.vertexBytes += vertexBytes(j.Graph)
		}
		j.afford(0)
		if form.IDs == 1 && j.rows.Shape == format.Unlabelled {
			return j.errorf("the rows have more fields than a vertex partition, and no header; " +
				"if they are `u v part`, leave out --split vertices; else call the part's column part")
		}
		if err := j.checkRange(); err != nil {
			return err
		}
		return use(j)
	})
}

// Load reads, verifies and scores an assignment, which the caller frees. An error is one line that names the file.
func Load(ctx context.Context, pool *parallel.Pool, options Options) (*Report, *Assignment, error) {
	report, a := &Report{}, &Assignment{}
	err := withRows(ctx, pool, options, format.Assignment{IDs: 2}, func(j *job) error {
		if err := j.assign(a, report); err != nil {
			return err
		}
		return j.score(a, report)
	})
	if err != nil {
		a.Free()
		return nil, nil, err
	}
	return report, a, nil
}

// assign fills a with the records that the rows stand for.
func (j *job) assign(a *Assignment, report *Report) (err error) {
	g, rows := j.Graph, j.rows
	report.Warnings = j.rowWarnings()
	switch {
	case rows.Shape == format.PartAlone:
		_ = rows.Close() // its records mean nothing
		a.Graph = g
		report.Conversion, err = j.assignByLine(a, report)
		return err
	case j.Per == PerVertex:
		return j.errorf("the rows hold ids, but a vertex partition has a part alone on each line; leave out --per")
	case g == nil && !j.OfEdges && j.couldBeSidedVertices():
		return j.errorf("the rows could be `u v part` of an edge partition, or `vertex part side` of a vertex partition; " +
			"give --split edges, or --split vertices with --graph")
	case g == nil:
	case j.sameAsGraph():
		a.Graph, a.Parts, rows.Parts = g, rows.Parts, nil
		return rows.Close()
	default:
		if err := j.prove(a, report); err != nil {
			return err
		}
		if a.Graph != nil {
			return rows.Close()
		}
		rows.Graph.BinaryIDs = g.BinaryIDs
	}
	*a = Assignment{rows.Graph, rows.Parts, rows.Source}
	rows.Source, rows.Parts = nil, nil
	return nil
}

func (j *job) score(a *Assignment, report *Report) (err error) {
	vertices := j.number(a.Graph)
	report.PartRecords, report.PartVertices = j.count(a, vertices)
	report.Summary = metrics.Summarize(vertices.Total(), report.PartRecords, report.PartVertices, j.Capacities)
	if j.Imbalance > 0 {
		report.Cap, err = checkCaps(report.PartRecords, report.Summary.Records, j.Options)
	}
	if err != nil {
		return j.errorf("%w", err)
	}
	report.Warnings = append(report.Warnings, j.emptyWarnings(report.PartRecords, report.Summary.EmptyParts)...)
	return nil
}

func (j *job) emptyWarnings(loads []int64, empty int) []string {
	switch {
	case empty == 1 && loads[0] == 0 && j.Parts == 0:
		return []string{"part 0 is empty; if the file counts parts from 1, it is taken for one part more than it has"}
	case empty > 0 && !j.ToRefine:
		return []string{fmt.Sprintf("empty parts: %d of %d", empty, len(loads))}
	}
	return nil
}

// afford asks for room for the arrays over the vertices, and for so many bytes more.
func (j *job) afford(bytes int64) {
	if j.Afford == nil {
		return
	}
	if err := j.Afford(j.vertexBytes + bytes); err != nil {
		parallel.Abort(err)
	}
}

// vertexBytes returns what the vertices of g take: their names, their keys twice and their numbers.
func vertexBytes(g *graph.Graph) int64 { return g.Names.Bytes() + 20*int64(len(g.Keys)) }
