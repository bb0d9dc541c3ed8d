package report

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

const (
	mostGroups = 32 // of parts, along a side of the sharing map
	mostHubs   = 10
)

// A Sample holds the figures that need the graph. It follows some vertices
// through all records, so each one's degree and parts are exact, and the totals
// are unbiased estimates. A degree counts records, so a self loop counts once.
type Sample struct {
	Vertices int64 // how many were followed
	Exact    bool  // they are all that the graph has
	Classes  []Class
	Hubs     []Hub // the most replicated of those followed

	parts, groupSize int
	// shared[a][b], for a < b, counts the vertices in both groups of parts, and
	// shared[a][a] those in several parts of one.
	shared [mostGroups][mostGroups]float64
}

// A Class is the vertices whose degree is from Least to twice that, less one.
type Class struct {
	Least    int64
	Vertices float64
	// Replicas is the mean number of parts that hold one, and Random is what it
	// would be if each record went to a random part.
	Replicas, Random float64
	ExtraShare       float64 // of all replicas beyond a vertex's first
}

// A Hub is a vertex that many parts hold.
type Hub struct {
	Name             string
	Degree, Replicas int64
}

// Measure samples a partition of g, in which assignment gives each record one of
// parts parts. The result does not depend on the size of the pool.
func Measure(ctx context.Context, pool *parallel.Pool, g *graph.Graph, assignment []graph.Part, parts int) (*Sample, error) {
	words := (parts + 63) / 64
	picks := choose(g, 8*words)
	rows := mem.Alloc[uint64](len(picks) * words)
	defer mem.Free(rows)
	degrees := follow(ctx, pool, g, assignment, picks, rows)
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	s := &Sample{Vertices: int64(len(picks)), Exact: len(picks) == len(g.Keys), parts: parts, groupSize: runLength(parts, mostGroups)}
	spans := make([]span, len(picks))
	pool.For(len(picks), 256, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			spans[i] = spanOf(rows[i*words:][:words], s.groupSize)
			spans[i].pick, spans[i].degree = picks[i], degrees[i]
		}
	})
	s.Classes = classify(spans, parts)
	s.addSharing(spans)
	s.Hubs = mostCopied(g, spans)
	return s, nil
}

// follow returns the degree of each pick, and marks its parts in its row.
func follow(ctx context.Context, pool *parallel.Pool, g *graph.Graph, assignment []graph.Part, picks []pick, rows []uint64) []int64 {
	if len(picks) == 0 {
		return nil
	}
	// A bit a vertex stays in the cache. A pick's place is the number of bits before its own.
	chosen, before := mem.Alloc[uint64](len(g.Keys)/64+1), mem.Alloc[uint32](len(g.Keys)/64+1)
	defer mem.Free(chosen)
	defer mem.Free(before)
	for i, p := range slices.Backward(picks) {
		chosen[p.vertex/64] |= 1 << (p.vertex % 64)
		before[p.vertex/64] = uint32(i)
	}
	words := len(rows) / len(picks)
	degrees := make([][]int64, pool.Size())
	pool.For(len(g.Records), 1<<16, func(worker, lo, hi int) {
		if ctx.Err() != nil {
			return
		}
		if degrees[worker] == nil {
			degrees[worker] = make([]int64, len(picks))
		}
		var buffer [2 * batch]end
		for ; lo < hi; lo += batch {
			for _, e := range chosenEnds(&buffer, chosen, g.Records[lo:min(lo+batch, hi)], assignment[lo:]) {
				i := int(before[e.vertex/64]) + bits.OnesCount64(chosen[e.vertex/64]&(1<<(e.vertex%64)-1))
				degrees[worker][i]++
				if word, bit := &rows[i*words+int(e.part/64)], uint64(1)<<(e.part%64); atomic.LoadUint64(word)&bit == 0 {
					atomic.OrUint64(word, bit)
				}
			}
		}
	})
	total := make([]int64, len(picks))
	for _, counted := range degrees {
		for i, degree := range counted {
			total[i] += degree
		}
	}
	return total
}

const batch = 512 // records

// An end is one vertex of a record, with the record's part.
type end struct {
	vertex graph.Vertex
	part   graph.Part
}

// chosenEnds writes every end and keeps only the chosen, as a branch on that could not be predicted.
func chosenEnds(buffer *[2 * batch]end, chosen []uint64, records []graph.Record, parts []graph.Part) []end {
	var kept uint64
	for i, r := range records {
		buffer[kept] = end{r.U, parts[i]}
		kept += chosen[r.U/64] >> (r.U % 64) & 1
		if r.V != r.U {
			buffer[kept] = end{r.V, parts[i]}
			kept += chosen[r.V/64] >> (r.V % 64) & 1
		}
	}
	return buffer[:kept]
}

// A span says how far one pick is spread.
type span struct {
	pick
	degree, replicas int64
	groups, twice    uint32 // the groups in which it is, and is in several parts
}

func spanOf(row []uint64, groupSize int) (s span) {
	for i, word := range row {
		for ; word != 0; word &= word - 1 {
			group := uint32(1) << ((64*i + bits.TrailingZeros64(word)) / groupSize)
			s.twice |= s.groups & group
			s.groups |= group
			s.replicas++
		}
	}
	return s
}

func classify(spans []span, parts int) []Class {
	classes := make([]Class, 64)
	var extra float64
	for _, s := range spans {
		c := &classes[bits.Len64(uint64(s.degree))-1]
		c.Vertices += s.weight
		c.Replicas += s.weight * float64(s.replicas)
		c.Random += s.weight * float64(parts) * (1 - math.Pow(1-1/float64(parts), float64(s.degree)))
		extra += s.weight * float64(s.replicas-1)
	}
	var filled []Class
	for level, c := range classes {
		if c.Vertices > 0 {
			filled = append(filled, Class{1 << level, c.Vertices, c.Replicas / c.Vertices, c.Random / c.Vertices, (c.Replicas - c.Vertices) / max(extra, 1)})
		}
	}
	return filled
}

func (s *Sample) addSharing(spans []span) {
	for _, v := range spans {
		for rest := v.groups; rest != 0; {
			a := bits.TrailingZeros32(rest)
			rest &= rest - 1
			for others := rest | v.twice&(1<<a); others != 0; others &= others - 1 {
				s.shared[a][bits.TrailingZeros32(others)] += v.weight
			}
		}
	}
}

// mostCopied reorders spans.
func mostCopied(g *graph.Graph, spans []span) (hubs []Hub) {
	spans = slices.DeleteFunc(spans, func(s span) bool { return s.replicas < 2 })
	slices.SortFunc(spans, func(a, b span) int {
		return cmp.Or(cmp.Compare(b.replicas, a.replicas), cmp.Compare(b.degree, a.degree), cmp.Compare(a.vertex, b.vertex))
	})
	for _, s := range spans[:min(len(spans), mostHubs)] {
		hubs = append(hubs, Hub{format.Escape(string(g.AppendID(nil, s.vertex))), s.degree, s.replicas})
	}
	return hubs
}
