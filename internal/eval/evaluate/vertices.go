package evaluate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/parallel"
)

// MatchVertices finds the vertices of Options.Graph in a vertex partition. Declared is that of the graph's input.Source.
func MatchVertices(ctx context.Context, pool *parallel.Pool, options Options, declared []input.VertexRange) (*Earlier, error) {
	e := &Earlier{}
	err := withRows(ctx, pool, options, format.Assignment{IDs: 1, Sided: options.Graph.Bipartite}, func(j *job) (err error) {
		if j.rows.Shape == format.PartAlone {
			e.Parts, err = j.matchLines(declared)
		} else {
			e.Parts, err = j.matchIDs()
		}
		if err != nil {
			return err
		}
		j.settle(e, countVertices(j.Comm, j.Graph, func(v int) bool { return e.Parts[v] != NoPart }), j.number(j.Graph).Total())
		if len(declared) > 1 && declared[0].Name != "" && j.layout != "distdgl" && e.Added+e.Removed > 0 {
			return j.errorf(idsRunOn + "convert it with 'cleave refine ASSIGNMENT --graph EARLIER_GRAPH --split vertices --preset fast --layout distdgl'")
		}
		if j.cutsLikeRandom(e.Parts, e.K) {
			e.Warnings = append(e.Warnings, "the parts cut about as many of the graph's records as random ones would; check that this is its partition, with the same ids")
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return e, nil
}

// cutsLikeRandom tells the partition of another graph, which may well have the same ids. It looks at the records between old vertices.
func (j *job) cutsLikeRandom(parts []int32, k int) bool {
	tally := j.NewTally(k + 1) // the ends in each part, and then the records within a part
	j.Pool.For(len(j.Graph.Records), grain, func(worker, lo, hi int) {
		j.Check()
		for _, r := range j.Graph.Records[lo:hi] {
			u, v := parts[r.U], parts[r.V]
			if r.U == r.V || u == NoPart || v == NoPart {
				continue
			}
			tally[worker][u]++
			tally[worker][v]++
			if u == v {
				tally[worker][k]++
			}
		}
	})
	var records, squares float64
	counts := j.Total(tally)
	for _, ends := range counts[:k] {
		records, squares = records+float64(ends)/2, squares+math.Pow(float64(ends)/2, 2)
	}
	uncut := squares / max(records, 1) // by random parts with these sums of degrees
	room := min(uncut, records-uncut)
	return room >= 100 && float64(counts[k]) < uncut+room/10
}

// CountMovedVertices counts, over all ranks, the vertices that had a part and now have another. From and to are by vertex of g.
func CountMovedVertices[P int32 | graph.Part](ctx context.Context, pool *parallel.Pool, peers comm.Transport, g *graph.Graph, from []P, to []graph.Part) (moved int64, err error) {
	err = parallel.Catch(func() error {
		moved = countVertices(comm.New(ctx, peers, pool), g, func(v int) bool { return from[v] >= 0 && from[v] != P(to[v]) })
		return nil
	})
	return moved, err
}

// countVertices counts the vertices that a condition holds for. One that several ranks have counts once.
func countVertices(c *comm.Comm, g *graph.Graph, holds func(v int) bool) int64 {
	var keys []graph.Key
	for v, key := range g.Keys {
		if holds(v) {
			keys = append(keys, key)
		}
	}
	return comm.NewDirectory(c, keys).Total()
}

// matchLines reads the layouts ids and distdgl, in which the place of a line gives its vertex.
func (j *job) matchLines(declared []input.VertexRange) ([]int32, error) {
	least, most := j.keyRange()
	whole := lineRange{count: j.rowShares.Total()}
	switch {
	case most >= graph.SecondSide:
		return nil, j.errorf("the lines stand for the numbers from 0 or 1, but the graph has names or two sides; give an assignment that holds the ids")
	case j.layout == "distdgl" && (len(j.files) > 1 || len(declared) > 1):
		return j.matchTypes(declared)
	case j.FirstID != "":
		if j.FirstID == FromOne {
			whole.first = 1
		}
	case j.layout == "" && graph.Key(whole.count) > 2*(most+1):
		return nil, j.errorf("it has %d lines, but the graph's ids end at %d; if a line is a record, leave out --split vertices; else give --first-id 0 or --first-id 1", whole.count, most)
	case len(declared) > 0:
		whole.first = declared[0].First
	case least > 0 && j.layout != "distdgl": // the number of lines cannot tell, as vertices come and go
		return nil, j.errorf("the first line could be vertex 0 or vertex 1, since the graph has no vertex 0; say which with --first-id 0 or --first-id 1")
	}
	return j.partsByLine(whole), nil
}

// matchTypes takes line i of a type's file for vertex i of that type, whose ids may since have moved.
func (j *job) matchTypes(types []input.VertexRange) ([]int32, error) {
	var ranges []lineRange
	var line int64
	for _, file := range j.files {
		i := slices.IndexFunc(types, func(t input.VertexRange) bool { return t.Name+".txt" == file.Name })
		if i >= 0 {
			ranges = append(ranges, lineRange{types[i].First, min(types[i].Count, file.Records), line})
		}
		line += file.Records
	}
	if len(ranges) == 0 || line != j.rowShares.Total() {
		return nil, j.errorf("its files are not those of the graph's types of vertex; give the graph's metadata.json")
	}
	return j.partsByLine(ranges...), nil
}

// matchIDs reads rows of a vertex and its part. Each part goes to the rank that has the vertex
// in the graph's directory, and is fetched from there.
func (j *job) matchIDs() ([]int32, error) {
	type row struct {
		vertex uint32
		part   int32
		index  int64
	}
	vertices, rows := j.number(j.Graph), j.rows
	numberOf, err := j.numberSides()
	if err != nil {
		return nil, err
	}
	first, repeat := vertices.Shares[j.Rank()], int64(math.MaxInt64)
	parts, listedAt := slices.Repeat([]int32{NoPart}, len(vertices.Own)), make([]int64, len(vertices.Own))
	comm.Stream(j.Comm, len(rows.Parts), grain, func(q *comm.Queue[row], worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			if v := numberOf(rows.Graph.Records[i]); v != comm.Absent {
				q.Send(worker, vertices.Owner(int64(v)), row{v, int32(rows.Parts[i]), j.rowShares[j.Rank()] + int64(i)})
			}
		}
	}, func(q *comm.Queue[row]) {
		for _, received := range q.Received() {
			for _, r := range received {
				v := int64(r.vertex) - first
				if parts[v] != NoPart {
					repeat, r.index = min(repeat, max(listedAt[v], r.index)), min(listedAt[v], r.index)
				}
				parts[v], listedAt[v] = r.part, r.index
			}
		}
	})
	repeat = -j.MaxOf(-repeat)
	if repeat != math.MaxInt64 {
		return nil, errors.New(j.describe(j.rowShares, repeat, func(i int) string {
			return fmt.Sprintf("%s: the vertex %.100q is listed twice; each belongs in one part, so check that this is a vertex partition",
				rows.Locate(i), rows.Graph.AppendID(nil, rows.Graph.Records[i].U))
		}))
	}
	return comm.Ask(j.Comm, j.Graph.Keys, vertices.Holder, func(key graph.Key) int32 {
		v, _ := slices.BinarySearch(vertices.Own, key)
		return parts[v]
	}), nil
}

// numberSides returns the function that gives the vertex of a row its number in the graph.
func (j *job) numberSides() (func(graph.Record) uint32, error) {
	rows := j.rows.Graph
	if !j.Graph.Bipartite {
		numbers := j.findIn(j.Graph, rows)
		return func(r graph.Record) uint32 { return numbers[r.U] }, nil
	}
	if j.onAnyRank(slices.ContainsFunc(rows.Records, func(r graph.Record) bool { return rows.Keys[r.V] > 1 })) {
		return nil, j.errorf("the side of a vertex, after its part, must be 0 or 1")
	}
	var numbers [2]renumbering
	for side := range graph.Key(2) {
		sided := &graph.Graph{Keys: slices.Clone(rows.Keys), Names: rows.Names, Bipartite: true}
		for v, key := range sided.Keys {
			if key >= graph.Named {
				sided.Keys[v] = graph.Named | side
			} else {
				sided.Keys[v] = key | side*graph.SecondSide
			}
		}
		numbers[side] = j.findIn(j.Graph, sided)
	}
	return func(r graph.Record) uint32 { return numbers[rows.Keys[r.V]][r.U] }, nil
}

// couldBeSidedVertices reports whether rows that were read as `u v part` also fit `vertex part side`:
// there are two sides, the second column has all numbers from 0 to its highest, and no vertex is there twice.
func (j *job) couldBeSidedVertices() bool {
	if j.layout != "" || j.rows.Shape != format.IDsAndPart || j.highestPart(j.rows.Parts) != 1 {
		return false
	}
	g, seen := j.rows.Graph, make(comm.Max, graph.MaxParts+1) // the last stands for all that is no part
	for _, r := range g.Records {
		key := g.Keys[r.V]
		if key < graph.Named {
			key &^= graph.SecondSide
		}
		seen[min(key, graph.MaxParts)] = 1
		if key >= graph.MaxParts {
			break
		}
	}
	j.Exchange(seen)
	if k := slices.Index(seen, 0); k < 2 || slices.Contains(seen[k:], 1) {
		return false
	}
	vertices := j.number(g)
	sides := j.countReplicas(len(g.Records), 2, 0, func(q *comm.Queue[uint64], worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			j.sendReplica(q, worker, vertices.of.at(g.Records[i].U), j.rows.Parts[i])
		}
	})
	return sides[0] > 0 && sides[0]+sides[1] == j.rowShares.Total()
}
