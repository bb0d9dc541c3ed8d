package evaluate

// A file whose lines hold a part alone has a line for each record, each arc or each vertex.

import (
	"errors"
	"fmt"
	"math"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A Unit is what a line that holds a part alone stands for.
type Unit string

// Without a Unit, the number of lines decides.
const (
	PerRecord Unit = "record" // the ids layout
	PerVertex Unit = "vertex" // as METIS, ParMETIS and XtraPuLP write
)

// A FirstID is the id of the vertex on the first line of a vertex partition.
type FirstID string

// Without a FirstID, the graph's ids and the number of lines decide.
const (
	FromZero FirstID = "0"
	FromOne  FirstID = "1"
)

// assignByLine gives a the part of each record, and says how if the lines are not records.
func (j *job) assignByLine(a *Assignment, report *Report) (conversion string, err error) {
	if j.Graph == nil {
		return "", j.errorf("the rows hold parts but no ids; name the graph that they belong to with --graph")
	}
	lines, records := j.rowShares.Total(), j.recordShares.Total()
	least, most := j.keyRange()
	if j.FirstID == "" && j.Arcs != nil {
		j.FirstID = FromOne // as all METIS files count
	}
	fit, misfit := fitVertices(least, most, graph.Key(lines), j.FirstID)
	switch {
	case j.Per == PerVertex:
	case lines == records && j.Per != PerRecord && fit.exact:
		return "", j.errorf("the %d lines could be the graph's records or its vertices; say which with --per record or --per vertex, or give --split vertices for a vertex partition's cut", lines)
	case lines == records:
		a.Parts = j.realign(j.rows.Parts, j.recordShares)
		return "", nil
	case lines == 2*records && j.Arcs != nil && !fit.exact:
		return "a part for each arc, as KaHIP writes", j.Arcs(func(arcs *graph.Graph) error { return j.assignByArc(a, arcs) })
	case j.Per != PerRecord && fit.possible && !fit.likely:
		return "", j.explainCount("; if a line is a vertex, and the last ones have no edge, add --per vertex")
	case (j.Per == PerRecord || !fit.possible) && most < graph.SecondSide:
		return "", j.explainCount(fmt.Sprintf("; a vertex partition would have a line for each id up to %d", most))
	case j.Per == PerRecord || !fit.possible:
		return "", j.explainCount("")
	}
	if misfit != nil {
		return "", j.errorf("%w", misfit)
	}
	j.assignByVertex(a, fit.first)
	if !j.OfEdges && j.Per != PerVertex {
		report.Warnings = append(report.Warnings, "this vertex partition is taken as one of the edges; for its cut and halo, give --split vertices")
	}
	return fmt.Sprintf("a part for each of %d vertices, from id %d; each edge goes with one of its ends, at random", lines, fit.first), nil
}

// keyRange returns the least and the greatest key of the graph. Any key above the plain numbers counts as SecondSide.
func (j *job) keyRange() (least, most graph.Key) {
	bounds := comm.Max{math.MinInt64, 0}
	if keys := j.Graph.Keys; len(keys) > 0 {
		bounds = comm.Max{-int64(min(keys[0], graph.SecondSide)), int64(min(keys[len(keys)-1], graph.SecondSide))}
	}
	j.Exchange(bounds)
	return graph.Key(-bounds[0]), graph.Key(bounds[1])
}

func (j *job) explainCount(hint string) error {
	const advice = "check that it is whole, and that this is the right graph"
	lines, records := j.rowShares.Total(), j.recordShares.Total()
	if lines < records {
		sign, _ := j.explain(newFault(missingRecord, lines))
		return errors.New(sign + "; " + advice + hint)
	}
	return fmt.Errorf("%s: extra row: the graph has only %d records; %s%s", j.describe(j.rowShares, records, j.rows.Locate), records, advice, hint)
}

// realign returns this rank's share of a sequence of parts when it is cut in another way.
func (j *job) realign(parts []graph.Part, to comm.Shares) []graph.Part {
	first, own := comm.NewShares(j.Comm, len(parts))[j.Rank()], mem.AllocSequential[graph.Part](int(to[j.Rank()+1]-to[j.Rank()]))
	comm.Stream(j.Comm, len(parts), grain, func(q *comm.Queue[placement], worker, lo, hi int) {
		for i, part := range parts[lo:hi] {
			index := first + int64(lo+i)
			q.Send(worker, to.Owner(index), place(index, part))
		}
	}, func(q *comm.Queue[placement]) { store(q, own, to[j.Rank()]) })
	return own
}

// assignByArc takes a part for each neighbour that a METIS file lists. A record is the arc from its lower end.
func (j *job) assignByArc(a *Assignment, arcs *graph.Graph) error {
	differ := j.errorf("there is a line for each arc, as KaHIP writes, but the two arcs of some edge have different parts; give the METIS file that the tool read")
	shares := comm.NewShares(j.Comm, len(arcs.Records))
	if shares.Total() != j.rowShares.Total() {
		return differ
	}
	parts := j.realign(j.rows.Parts, shares)
	defer mem.Free(parts)
	forward, balance := parts[:0], int64(0) // the hashes of the two arcs of an edge cancel
	for i, arc := range arcs.Records {
		u, v := uint64(arcs.Keys[arc.U]), uint64(arcs.Keys[arc.V])
		hash := int64(mix.Of64(mix.Of64(mix.Of64(min(u, v))+max(u, v)) + uint64(parts[i])))
		if u < v {
			forward, balance = append(forward, parts[i]), balance+hash
		} else {
			balance -= hash
		}
	}
	sums := comm.Sum{balance, int64(len(forward))}
	j.Exchange(sums)
	if sums[0] != 0 || sums[1] != j.recordShares.Total() {
		return differ
	}
	a.Parts = j.realign(forward, j.recordShares)
	return nil
}

// A vertexFit says how well some lines suit the ids of a graph.
type vertexFit struct {
	first graph.Key
	// Every id has a line; and few lines follow that of the last id; and none does.
	possible, likely, exact bool
}

func fitVertices(least, most, lines graph.Key, first FirstID) (fit vertexFit, err error) {
	if most >= graph.SecondSide {
		return fit, errors.New("the lines of a vertex partition stand for the numbers from 0 or 1, but the graph has names or two sides; give the graph that the tool read")
	}
	if least == 0 && first == FromOne {
		return fit, errors.New("the graph has a vertex 0, so its ids do not start at 1; leave out --first-id")
	}
	if first == FromOne || first == "" && least > 0 && lines == most {
		fit.first = 1
	}
	if fit.first+lines <= most {
		return fit, fmt.Errorf("the graph has a vertex %d, but the %d lines end at id %d; give the graph that the tool read, with the same ids", most, lines, fit.first+lines-1)
	}
	spare := fit.first + lines - 1 - most
	fit.possible, fit.likely, fit.exact = true, spare <= lines/10+1, spare == 0
	if first == "" && least > 0 && lines > most {
		err = errors.New("the first line could be vertex 0 or vertex 1, since the graph has no edge at 0; say which with --first-id 0 or --first-id 1")
	}
	return fit, err
}

// A lineRange gives the lines from a first one to so many vertices, whose keys follow each other.
type lineRange struct {
	first graph.Key
	count int64
	line  int64
}

// partsByLine returns the part on the line of each vertex of the graph, or NoPart.
func (j *job) partsByLine(ranges ...lineRange) []int32 {
	lineOf := func(key graph.Key) int64 {
		for _, r := range ranges {
			if key-r.first < graph.Key(r.count) {
				return r.line + int64(key-r.first)
			}
		}
		return -1
	}
	return comm.Ask(j.Comm, j.Graph.Keys, func(key graph.Key) int { return j.rowShares.Owner(lineOf(key)) }, func(key graph.Key) int32 {
		line := lineOf(key)
		if line < 0 {
			return NoPart
		}
		return int32(j.rows.Parts[line-j.rowShares[j.Rank()]])
	})
}

// assignByVertex gives each record the part of one of its ends, as the paper does. The
// draw is a hash of the pair, so parallel edges stay together.
func (j *job) assignByVertex(a *Assignment, first graph.Key) {
	g, salt, partOf := j.Graph, mix.Of64(j.Seed), j.partsByLine(lineRange{first: first, count: j.rowShares.Total()})
	a.Parts = mem.AllocSequential[graph.Part](len(g.Records))
	j.Pool.For(len(g.Records), grain, func(_, lo, hi int) {
		j.Check()
		for i, r := range g.Records[lo:hi] {
			end, other := min(r.U, r.V), max(r.U, r.V)
			if mix.Of64(mix.Of64(salt+uint64(g.Keys[end]))+uint64(g.Keys[other]))>>63 == 1 {
				end = other
			}
			a.Parts[lo+i] = graph.Part(partOf[end])
		}
	})
}
