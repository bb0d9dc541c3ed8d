package shard

import (
	"fmt"
	"math/bits"
	"runtime"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// An index numbers keys in the order in which workers happen to add them.
// A cell is a key's mark above its vertex plus one, or zero. A small key is its
// own mark, so that finding it costs one cache miss.
type index struct {
	cells []uint64    // open addressing
	keys  []graph.Key // by vertex; longer than count
	count atomic.Uint32
}

const (
	filling   = 1<<32 - 1 // in place of the vertex, while its key is being stored
	smallKeys = 1 << 31
	keyBatch  = 64 // lookups whose cache misses overlap
	// missing stands for a key that the shard does not have.
	missing = ^graph.Vertex(0)
)

func scatter(key graph.Key) uint64 { return uint64(key) * 0x9e3779b97f4a7c15 }

func markOf(key graph.Key) uint64 {
	if key < smallKeys {
		return uint64(key)
	}
	return uint64(uint32(scatter(key)>>8)) | smallKeys
}

func (x *index) start(key graph.Key) uint64 {
	cell, _ := bits.Mul64(scatter(key), uint64(len(x.cells)))
	return cell
}

func (x *index) after(i uint64) uint64 {
	if i++; i == uint64(len(x.cells)) {
		return 0
	}
	return i
}

// reserve makes room for n more keys. It runs alone.
func (x *index) reserve(pool *parallel.Pool, n int) {
	count := int(x.count.Load())
	if count+n > graph.MaxVertices {
		parallel.Abort(fmt.Errorf("a shard would hold more than %d vertices; use more shards or hosts", graph.MaxVertices))
	}
	x.keys = mem.Grow(x.keys[:count], n)
	x.keys = x.keys[:cap(x.keys)]
	if max(2*count, (count+n)*9/8) < len(x.cells) {
		return
	}
	mem.Free(x.cells)
	x.cells = nil
	x.cells = mem.Alloc[uint64](max(3*count, (count+n)*3/2) + 1)
	pool.For(count, 1<<14, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			if v%keyBatch == 0 {
				x.prefetch(x.keys[v:min(v+keyBatch, hi)])
			}
			key := x.keys[v]
			for i := x.start(key); !atomic.CompareAndSwapUint64(&x.cells[i], 0, markOf(key)<<32|uint64(v+1)); {
				i = x.after(i)
			}
		}
	})
}

// prefetch prepares for at most keyBatch lookups.
func (x *index) prefetch(keys []graph.Key) {
	var starts [keyBatch]uint64
	for i, key := range keys {
		starts[i] = x.start(key)
	}
	mem.PrefetchWide(x.cells, starts[:len(keys)])
}

// lookUp returns the vertex of a key. One that is new gets a number if add is set.
func (x *index) lookUp(key graph.Key, add bool) graph.Vertex {
	mark := markOf(key)
	for i := x.start(key); ; {
		switch cell := atomic.LoadUint64(&x.cells[i]); {
		case cell == 0 && !add:
			return missing
		case cell == 0:
			if atomic.CompareAndSwapUint64(&x.cells[i], 0, mark<<32|filling) {
				count := x.count.Add(1)
				x.keys[count-1] = key
				atomic.StoreUint64(&x.cells[i], mark<<32|uint64(count))
				return graph.Vertex(count - 1)
			}
		case cell>>32 != mark:
			i = x.after(i)
		case uint32(cell) == filling:
			runtime.Gosched()
		case key < smallKeys || x.keys[uint32(cell)-1] == key:
			return graph.Vertex(cell - 1)
		default:
			i = x.after(i)
		}
	}
}
