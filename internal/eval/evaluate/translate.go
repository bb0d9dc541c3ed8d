package evaluate

import (
	"fmt"
	"slices"
	"strings"

	"cleave/internal/comm"
	"cleave/internal/graph"
)

// changes are what a tool did to the records of a graph, beside reordering them.
type changes struct {
	matching
	renumbered bool
}

func (c changes) String() string {
	var said []string
	if c.renumbered {
		said = append(said, "renumbered the vertices from 0 as they first appear")
	}
	for _, count := range []struct {
		n      int64
		format string
	}{{c.turned, "turned %d record"}, {c.parallelEdges, "dropped %d repeated edge"}, {c.loops, "dropped %d self loop"}} {
		if count.n == 1 {
			said = append(said, fmt.Sprintf(count.format, 1))
		} else if count.n > 1 {
			said = append(said, fmt.Sprintf(count.format+"s", count.n))
		}
	}
	if last := len(said) - 1; last > 0 {
		return strings.Join(said[:last], ", ") + " and " + said[last]
	}
	return strings.Join(said, "")
}

// matchRenumbered is match for the ids that HEP and 2PS give. It reports whether the rows fit so.
func (j *job) matchRenumbered(parts []int32) (changes, bool) {
	numbers := byRank(j.rows.Graph, j.number(j.Graph).Total())
	if j.onAnyRank(slices.Contains(numbers, comm.Absent)) {
		return changes{}, false
	}
	order := j.orderOfAppearance()
	if j.onAnyRank(slices.ContainsFunc(numbers, func(n uint32) bool { return int(n) >= len(order) })) {
		return changes{}, false
	}
	for v, n := range numbers {
		numbers[v] = order[n]
	}
	found := j.match(numbers, parts, true)
	return changes{found, true}, found.translated == noFault
}

// orderOfAppearance lists the graph's vertices as they first appear in a record that is no self loop.
func (j *job) orderOfAppearance() (order []uint32) {
	g, vertices := j.Graph, j.number(j.Graph)
	seen := make([]bool, vertices.Total())
	var own []uint32
	for _, r := range g.Records {
		for _, v := range [2]uint32{vertices.of.at(r.U), vertices.of.at(r.V)} {
			if r.U != r.V && !seen[v] {
				own, seen[v] = append(own, v), true
			}
		}
	}
	clear(seen)
	for rank := range j.Size() {
		var unseen []uint32
		if rank == j.Rank() {
			unseen = slices.DeleteFunc(own, func(v uint32) bool { return seen[v] })
		}
		for _, v := range comm.Broadcast(j.Comm, unseen) {
			order, seen[v] = append(order, v), true
		}
	}
	return order
}

// placeLoops puts each dropped self loop in the part of the last other edge of its vertex.
// Vertices without one are dealt out.
func (j *job) placeLoops(parts []int32, loops int64) {
	if loops == 0 {
		return
	}
	g, vertices, k := j.Graph, j.number(j.Graph), j.highestPart(j.rows.Parts)+1
	// A higher rank has the later records, so the rank stands above the part.
	last := make(comm.Max, vertices.Total())
	for i, r := range g.Records {
		if r.U != r.V {
			mark := int64(place(int64(j.Rank()+1), graph.Part(parts[i])))
			last[vertices.of.at(r.U)], last[vertices.of.at(r.V)] = mark, mark
		}
	}
	j.Exchange(last)
	for i, r := range g.Records {
		switch v := vertices.of.at(r.U); {
		case parts[i] != NoPart:
		case last[v] != 0:
			parts[i] = int32(graph.Part(last[v]))
		default:
			parts[i] = int32(v % uint32(k))
		}
	}
}
