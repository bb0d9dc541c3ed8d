package shard

import (
	"errors"
	"math/bits"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// ErrVertices reports a graph beyond the limit on vertices.
var ErrVertices = errors.New("the graph has more than 2,147,483,647 vertices, which is the limit")

// Number merges the keys that the hosts have read, by sample sort. It returns those of the whole graph
// in ascending order, and the place there of each of this host's. Release both with mem.Free.
func Number(c *comm.Comm, keys []graph.Key) (whole []graph.Key, ids []graph.Vertex) {
	splitters := chooseSplitters(c, keys)
	sent := comm.NewAllToAll[graph.Key](c)
	c.Pool.For(len(keys), 1<<14, func(worker, lo, hi int) {
		for _, key := range keys[lo:hi] {
			host, _ := slices.BinarySearch(splitters, key)
			sent.Send(worker, host, key)
		}
	})
	c.Exchange(sent)
	own := distinct(sent.Received())

	counts := make(comm.Sum, c.Size())
	counts[c.Rank()] = int64(len(own))
	c.Exchange(counts)
	starts := []int{0}
	for host, n := range counts {
		starts = append(starts, starts[host]+int(n))
	}
	if starts[c.Size()] > graph.MaxVertices {
		parallel.Abort(ErrVertices)
	}
	whole = mem.Alloc[graph.Key](starts[c.Size()])
	defer func() {
		if ids == nil {
			mem.Free(whole)
		}
	}()
	copy(whole[starts[c.Rank()]:], own)
	comm.Replicate(c, whole, starts)
	c.Trim()

	ids = mem.Alloc[graph.Vertex](len(keys))
	c.Pool.For(len(keys), 1<<14, func(_, lo, hi int) {
		at := 0
		for v := lo; v < hi; v++ {
			at = locate(whole, keys[v], at)
			ids[v] = graph.Vertex(at)
		}
	})
	return whole, ids
}

func chooseSplitters(c *comm.Comm, keys []graph.Key) []graph.Key {
	const samplesPerHost = 256
	queue := comm.NewAllGather[graph.Key](c)
	for i := 0; i < len(keys); i += len(keys)/samplesPerHost + 1 {
		queue.Add(0, keys[i])
	}
	samples := queue.Collect()
	slices.Sort(samples)
	var splitters []graph.Key
	for host := 1; host < c.Size() && len(samples) > 0; host++ {
		splitters = append(splitters, samples[host*len(samples)/c.Size()])
	}
	return splitters
}

// distinct returns the keys of some lists in ascending order. Dense ones need no sorting.
func distinct(lists [][]graph.Key) []graph.Key {
	least, most, n := ^graph.Key(0), graph.Key(0), 0
	for _, keys := range lists {
		least, most = min(least, slices.Min(keys)), max(most, slices.Max(keys))
		n += len(keys)
	}
	if n == 0 || uint64(most-least) > 64*uint64(n) {
		all := slices.Concat(lists...)
		slices.Sort(all)
		return slices.Compact(all)
	}
	present := bitset.New(int(most-least) + 1)
	defer mem.Free(present)
	for _, keys := range lists {
		for _, key := range keys {
			present.Put(uint64(key - least))
		}
	}
	all := make([]graph.Key, 0, min(n, int(most-least)+1))
	for w, word := range present {
		for ; word != 0; word &= word - 1 {
			all = append(all, least+graph.Key(w<<6+bits.TrailingZeros64(word)))
		}
	}
	return all
}

// locate returns the place of a key. Most lie just after the one before.
func locate(keys []graph.Key, key graph.Key, from int) int {
	end := min(from+16, len(keys))
	if key < keys[from] || key > keys[end-1] {
		from, end = 0, len(keys)
	}
	at, _ := slices.BinarySearch(keys[from:end], key)
	return from + at
}
