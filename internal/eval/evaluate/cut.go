package evaluate

// This file proves and scores vertex partitions. Several ranks may have a vertex in their
// shares, so what belongs to a vertex is counted by its owner in the graph's directory.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A VertexReport describes a partition that has each vertex once.
type VertexReport struct {
	// Parts has the part of each vertex of this rank's share of the graph.
	Parts []graph.Part
	Loads metrics.VertexLoads
	// OverCap names a part that holds more than Options.Imbalance allows, or is nil.
	OverCap  error
	Warnings []string
}

// LoadVertices reads, verifies and scores a partition of the vertices of source, whose Graph is that of the options.
func LoadVertices(ctx context.Context, pool *parallel.Pool, options Options, source *input.Source) (*VertexReport, error) {
	r := &VertexReport{}
	err := withRows(ctx, pool, options, format.Assignment{IDs: 1, Sided: options.Graph.Bipartite}, func(j *job) error {
		found, err := j.proveVertices(source.Declared)
		if err != nil {
			return err
		}
		r.Parts = make([]graph.Part, len(found))
		for v, part := range found {
			r.Parts[v] = graph.Part(part)
		}
		// The rows are counted, as some lines may stand for ids that are in no record.
		j.scoreVertices(r, source, j.countParts(j.rows.Parts))
		if r.OverCap != nil {
			r.OverCap = j.errorf("%w", r.OverCap)
		}
		r.Warnings = append(j.rowWarnings(), j.emptyWarnings(r.Loads.Vertices, r.Loads.Summarize(j.Capacities).EmptyParts)...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

// ScoreVertices scores the given part of each vertex of source.
func ScoreVertices(ctx context.Context, pool *parallel.Pool, options Options, source *input.Source, parts []graph.Part) (*VertexReport, error) {
	options.Graph = source.Graph
	r, j := &VertexReport{Parts: parts}, newJob(ctx, pool, options)
	return r, parallel.Catch(func() error {
		j.scoreVertices(r, source, j.countParts(atOwners(j, parts, larger)))
		return nil
	})
}

// proveVertices returns the part of each vertex, if the rows are the graph's vertices and no more.
func (j *job) proveVertices(declared []input.VertexRange) (parts []int32, err error) {
	rows, vertices := j.rowShares.Total(), j.number(j.Graph).Total()
	switch {
	case j.rows.Shape != format.PartAlone:
		parts, err = j.matchIDs()
	case declared != nil && rows != vertices:
		err = j.errorf("it has %d lines, but the graph has %d vertices; %s", rows, vertices, j.adviceOnLines())
	case declared != nil:
		parts, err = j.matchLines(declared)
	default:
		parts, err = j.matchUndeclared()
	}
	if err != nil {
		return nil, err
	}
	if err := j.findMissingVertex(parts); err != nil {
		return nil, err
	}
	if j.rows.Shape != format.PartAlone && rows > vertices {
		return nil, j.findForeignVertex()
	}
	return parts, nil
}

// matchUndeclared is matchLines for a graph that does not say how many vertices it has.
func (j *job) matchUndeclared() ([]int32, error) {
	lines := j.rowShares.Total()
	least, most := j.keyRange()
	first := j.FirstID
	if j.layout == "distdgl" {
		first = FromZero
	}
	fit, err := fitVertices(least, most, graph.Key(lines), first)
	if fit.possible && !fit.exact && j.Per != PerVertex && j.layout == "" && (!fit.likely || lines == j.recordShares.Total()) {
		err = fmt.Errorf("it has %d lines, but the graph's ids end at %d; if the last vertices have no edge, add --per vertex; else %s", lines, most, j.adviceOnLines())
	}
	if err != nil {
		return nil, j.errorf("%w", err)
	}
	return j.partsByLine(lineRange{first: fit.first, count: lines}), nil
}

func (j *job) adviceOnLines() string {
	if j.rowShares.Total() == j.recordShares.Total() {
		return "leave out --split vertices, as it has a line for each record"
	}
	return "check that it is whole, and that this is the right graph"
}

// findMissingVertex names the first vertex that has no part.
func (j *job) findMissingVertex(parts []int32) error {
	vertices, first, local := j.number(j.Graph), int64(math.MaxInt64), 0
	for v, part := range parts {
		if mark := int64(vertices.of.at(graph.Vertex(v)))<<30 | int64(j.Rank()); part == NoPart && mark < first {
			first, local = mark, v
		}
	}
	least := -j.MaxOf(-first)
	if least == math.MaxInt64 {
		return nil
	}
	var id []byte
	if first == least {
		id = j.Graph.AppendID(nil, graph.Vertex(local))
	}
	return j.errorf("missing vertex %.100q: it has no part; check that the file is whole, and that this is the right graph", comm.Broadcast(j.Comm, id))
}

// findForeignVertex names the first row whose vertex the graph lacks. There must be one.
func (j *job) findForeignVertex() error {
	numberOf, err := j.numberSides()
	if err != nil {
		return err
	}
	rows, first := j.rows.Graph, int64(math.MaxInt64)
	if row := slices.IndexFunc(rows.Records, func(r graph.Record) bool { return numberOf(r) == comm.Absent }); row >= 0 {
		first = j.rowShares[j.Rank()] + int64(row)
	}
	return errors.New(j.describe(j.rowShares, -j.MaxOf(-first), func(row int) string {
		return fmt.Sprintf("%s: the graph has no vertex %.100q; if it has no edge, give --vertices; else %s",
			j.rows.Locate(row), rows.AppendID(nil, rows.Records[row].U), checkGraph)
	}))
}

// countParts returns how often each part occurs, on all ranks.
func (j *job) countParts(parts []graph.Part) []int64 {
	tally := j.NewTally(cmp.Or(j.Parts, j.highestPart(parts)+1))
	j.Pool.For(len(parts), grain, func(worker, lo, hi int) {
		for _, part := range parts[lo:hi] {
			tally[worker][part]++
		}
	})
	return j.Total(tally)
}

// scoreVertices completes a report that has its Parts, given the vertices in each part.
func (j *job) scoreVertices(r *VertexReport, source *input.Source, sizes []int64) {
	j.vertexBytes += 24 * int64(len(r.Parts))
	owned, l := atOwners(j, r.Parts, larger), &r.Loads
	*l = metrics.VertexLoads{Records: j.SumOf(int64(len(j.Graph.Records))), EdgeScale: source.EdgeWeights.Scale, Vertices: sizes}
	l.EdgeCut, l.Halo = j.countCut(r.Parts, len(sizes), source.EdgeWeights.Of)
	check := func(what string, loads []int64, heaviest int64) {
		if r.OverCap == nil && j.Imbalance > 0 {
			r.OverCap = checkVertexCaps(what, loads, heaviest, j.Options)
		}
	}
	if j.BalanceVertices || !j.BalanceEdges {
		check("vertices", sizes, 1)
	}
	var heaviest int64
	l.Degrees, heaviest = sumByPart(j, atOwners(j, j.degrees(), func(a, b int64) int64 { return a + b }), owned, len(sizes))
	if j.BalanceEdges {
		check("ends of edges", l.Degrees, heaviest)
	}
	for _, w := range slices.Concat(source.VertexWeights, source.TypeWeights()) {
		loads, heaviest := sumByPart(j, atOwners(j, w.Of, larger), owned, len(sizes))
		l.Weights = append(l.Weights, metrics.WeightLoads{Name: w.Name, Loads: loads, Scale: w.Scale})
		unit := ""
		if w.Scale != 1 {
			unit = fmt.Sprintf(" (times %g)", w.Scale)
		}
		check(fmt.Sprintf("of %.100q%s", w.Name, unit), loads, heaviest)
	}
}

// countCut returns the weight of the records between parts, and the halo of each part.
func (j *job) countCut(parts []graph.Part, k int, weights []uint32) (cut int64, halo []int64) {
	records, vertices, cuts := j.Graph.Records, j.number(j.Graph), j.NewTally(1)
	halo = j.countReplicas(len(records), k, 0, func(q *comm.Queue[uint64], worker, lo, hi int) {
		var sum int64
		for i, r := range records[lo:hi] {
			if parts[r.U] == parts[r.V] {
				continue
			}
			j.sendReplica(q, worker, vertices.of.at(r.U), parts[r.V])
			j.sendReplica(q, worker, vertices.of.at(r.V), parts[r.U])
			if weights == nil {
				sum++
			} else {
				sum += int64(weights[lo+i])
			}
		}
		cuts[worker][0] += sum
	})
	return j.Total(cuts)[0], halo
}

// degrees counts the records of this rank's share at each of its vertices.
func (j *job) degrees() []int64 {
	degrees := make([]int64, len(j.Graph.Keys))
	j.Pool.For(len(j.Graph.Records), grain, func(_, lo, hi int) {
		j.Check()
		mem.MaybeEvict()
		for _, r := range j.Graph.Records[lo:hi] {
			atomic.AddInt64(&degrees[r.U], 1)
			if r.U != r.V {
				atomic.AddInt64(&degrees[r.V], 1)
			}
		}
	})
	return degrees
}

func larger[T cmp.Ordered](a, b T) T { return max(a, b) }

// atOwners takes a value for each vertex of this rank's share. It returns, for each vertex that this rank owns, those of all ranks combined.
func atOwners[T any](j *job, values []T, combine func(a, b T) T) []T {
	if j.Size() == 1 {
		return values
	}
	type cell struct {
		vertex uint32
		value  T
	}
	vertices := j.number(j.Graph)
	owned, first := make([]T, len(vertices.Own)), uint32(vertices.Shares[j.Rank()])
	comm.Stream(j.Comm, len(values), grain, func(q *comm.Queue[cell], worker, lo, hi int) {
		for v := lo; v < hi; v++ {
			q.Send(worker, vertices.Owner(int64(vertices.of[v])), cell{vertices.of[v], values[v]})
		}
	}, func(q *comm.Queue[cell]) {
		for _, received := range q.Received() {
			for _, c := range received {
				owned[c.vertex-first] = combine(owned[c.vertex-first], c.value)
			}
		}
	})
	return owned
}

// sumByPart sums the weights of the owned vertices of all ranks, and finds the largest.
func sumByPart[T uint32 | int64](j *job, weights []T, parts []graph.Part, k int) (loads []int64, heaviest int64) {
	sums, most := make(comm.Sum, k), comm.Max{0}
	for v, weight := range weights {
		sums[parts[v]] += int64(weight)
		most[0] = max(most[0], int64(weight))
	}
	j.Exchange(sums, most)
	return sums, most[0]
}
