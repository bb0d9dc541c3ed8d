package shard

import (
	"fmt"
	"math/bits"
	"runtime"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/mem"
	"cleave/internal/parallel"
)

// An index numbers keys in the order in which workers happen to add them.
type index struct {
	cells []uint32 // open addressing: a vertex plus one, or zero
	shift uint
	keys  []graph.Key // by vertex; longer than count
	count atomic.Uint32
}

const filling = ^uint32(0) // a cell whose key is about to be stored

func (x *index) start(key graph.Key) uint64 { return uint64(key) * 0x9e3779b97f4a7c15 >> x.shift }

// reserve makes room for n more keys. It runs alone.
func (x *index) reserve(pool *parallel.Pool, n int) {
	count := int(x.count.Load())
	if count+n > graph.MaxVertices {
		parallel.Abort(fmt.Errorf("a shard would hold more than %d vertices; use more shards or hosts", graph.MaxVertices))
	}
	x.keys = mem.Grow(x.keys[:count], n)
	x.keys = x.keys[:cap(x.keys)]
	if 2*count+n < len(x.cells) {
		return
	}
	mem.Free(x.cells)
	x.cells = nil
	size := bits.Len(uint(2*count + n + 1))
	x.cells, x.shift = mem.Alloc[uint32](1<<size), uint(64-size)
	pool.For(count, 1<<14, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			for i := x.start(x.keys[v]); !atomic.CompareAndSwapUint32(&x.cells[i], 0, uint32(v+1)); {
				i = (i + 1) & uint64(len(x.cells)-1)
			}
		}
	})
}

func (x *index) add(key graph.Key) graph.Vertex {
	for i := x.start(key); ; {
		switch cell := atomic.LoadUint32(&x.cells[i]); {
		case cell == filling:
			runtime.Gosched()
		case cell == 0:
			if atomic.CompareAndSwapUint32(&x.cells[i], 0, filling) {
				cell = x.count.Add(1)
				x.keys[cell-1] = key
				atomic.StoreUint32(&x.cells[i], cell)
				return graph.Vertex(cell - 1)
			}
		case x.keys[cell-1] == key:
			return graph.Vertex(cell - 1)
		default:
			i = (i + 1) & uint64(len(x.cells)-1)
		}
	}
}

// find must not run beside add.
func (x *index) find(key graph.Key) (graph.Vertex, bool) {
	for i := x.start(key); x.cells[i] != 0; i = (i + 1) & uint64(len(x.cells)-1) {
		if v := x.cells[i] - 1; x.keys[v] == key {
			return graph.Vertex(v), true
		}
	}
	return 0, false
}
