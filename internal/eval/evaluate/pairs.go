package evaluate

import (
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// An arc is a record as its lower end lists it:
//
//	| the higher end, 31 bits | set if the record starts there | its index, 32 bits |
type arc uint64

const mostArcs = 1 << 32

func (a arc) far() graph.Vertex { return graph.Vertex(a >> 33) }
func (a arc) backward() bool    { return a>>32&1 == 1 }
func (a arc) index() uint32     { return uint32(a) }

// A pairList has the records sorted by their two ends, whatever their direction.
type pairList struct {
	starts []uint64
	arcs   []arc
}

func (l *pairList) fill(pool crew, vertices int, records []graph.Record, rename func(graph.Vertex) graph.Vertex) {
	l.starts, l.arcs = mem.Alloc[uint64](vertices+1), mem.Alloc[arc](len(records))
	each := func(visit func(near graph.Vertex, a arc)) {
		pool.For(len(records), recordGrain, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				if u, v := rename(records[i].U), rename(records[i].V); u <= v {
					visit(u, arc(v)<<33|arc(i))
				} else {
					visit(v, arc(u)<<33|1<<32|arc(i))
				}
			}
		})
	}
	each(func(near graph.Vertex, _ arc) { atomic.AddUint64(&l.starts[near], 1) })
	for u := range vertices {
		l.starts[u+1] += l.starts[u]
	}
	each(func(near graph.Vertex, a arc) { l.arcs[atomic.AddUint64(&l.starts[near], ^uint64(0))] = a })
	pool.For(vertices, 256, func(_, lo, hi int) {
		for u := lo; u < hi; u++ {
			slices.Sort(l.of(u))
		}
	})
}

func (l *pairList) of(u int) []arc { return l.arcs[l.starts[u]:l.starts[u+1]] }

func (l *pairList) free() {
	mem.Free(l.starts)
	mem.Free(l.arcs)
}

// cutTwins splits off the arcs to far that start a list.
func cutTwins(list []arc, far graph.Vertex) (twins, rest []arc) {
	n := 0
	for n < len(list) && list[n].far() == far {
		n++
	}
	return list[:n], list[n:]
}
