package engine

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
)

// A part whose boundary is empty starts again from seeds: the vertices of lowest
// hash that have a free edge. Each batch is larger than the last, so that small
// components take few rounds.
type seedQueue struct {
	queue    []queued // this home's vertices with a hash up to scanned, ascending
	scanned  uint64
	stride   uint64 // the widest range whose seeds should take little memory, or 0
	offered  []seed // by all shards, ascending, and none missing before the last
	finished bool   // there are no more than those
}

type queued struct {
	hash   uint64
	vertex graph.Vertex
}

type seed struct {
	key  graph.Key
	hash uint64
	free uint32
}

const maxSeeds = 1 << 16 // in a round: they are sent to every shard

// lowestSeeds returns this home's first n seeds, or all that it has.
func (x *expansion) lowestSeeds(n int) []queued {
	q := &x.seeds
	for {
		live, read := 0, 0
		for ; read < len(q.queue) && live < n; read++ {
			if x.boundary.vertices[q.queue[read].vertex].free > 0 {
				q.queue[live] = q.queue[read]
				live++
			}
		}
		copy(q.queue[read-live:], q.queue[:live])
		if q.queue = q.queue[read-live:]; live == n || q.scanned == everything {
			return q.queue[:live]
		}
		x.scanForSeeds()
	}
}

// scanForSeeds queues the next range of hashes. The ranges grow, so there are few scans.
func (x *expansion) scanForSeeds() {
	q := &x.seeds
	from, to := q.scanned+min(q.scanned, 1), uint64(everything)
	if first := everything / uint64(x.Vertices()>>10+1); q.scanned < everything/8 {
		to = max(q.scanned*8, first)
	}
	if q.stride != 0 && to-from > q.stride {
		to = from + q.stride
	}
	found := make([][]queued, len(x.workers))
	x.Pool.For(x.Vertices(), 1<<14, func(worker, lo, hi int) {
		mine := found[worker]
		for v := graph.Vertex(lo); v < graph.Vertex(hi); v++ {
			if s := &x.boundary.vertices[v]; s.hash <= uint32(to>>32) && s.free > 0 && s.tag&away == 0 {
				if hash := x.hash(x.Keys[v]); hash >= from && hash <= to {
					mine = append(mine, queued{hash, v})
				}
			}
		}
		found[worker] = mine
	})
	sorted := sortUniform(found, from, to)
	q.queue, q.scanned = append(q.queue, sorted...), to
	q.stride = uint64(min(float64(to-from)*float64(x.Vertices()/32+1<<10)/float64(len(sorted)+1), 1<<63))
}

// sortUniform sorts hashes that are spread evenly over from..to.
func sortUniform(lists [][]queued, from, to uint64) []queued {
	n := 0
	for _, list := range lists {
		n += len(list)
	}
	width := (to-from)/uint64(n/2+2) + 1
	next := make([]uint32, n/2+3)
	for _, list := range lists {
		for _, e := range list {
			next[(e.hash-from)/width+1]++
		}
	}
	for i := 1; i < len(next); i++ {
		next[i] += next[i-1]
	}
	sorted := make([]queued, n)
	for _, list := range lists {
		for _, e := range list {
			bin := &next[(e.hash-from)/width]
			sorted[*bin] = e
			*bin++
		}
	}
	for i, e := range sorted {
		for ; i > 0 && sorted[i-1].hash > e.hash; i-- {
			sorted[i] = sorted[i-1]
		}
		sorted[i] = e
	}
	return sorted
}

// offerSeeds adds to a notice this shard's share of what the parts want whose boundary is empty here.
func (x *expansion) offerSeeds(notice comm.Writer) comm.Writer {
	wanted := 0
	for i := range x.growers {
		if g := &x.growers[i]; g.active && x.selector.views[i].size == 0 {
			wanted += int(g.appetite)
		}
	}
	if wanted == 0 {
		return notice
	}
	return x.writeSeeds(notice, min(wanted, 2*min(wanted, maxSeeds)/x.Post.Shards()+16, maxSeeds))
}

func (x *expansion) writeSeeds(notice comm.Writer, n int) comm.Writer {
	lowest := x.lowestSeeds(n)
	notice.Int(int64(n - len(lowest)))
	for _, e := range lowest {
		notice.Uint(uint64(x.Keys[e.vertex]))
		notice.Uint(uint64(x.boundary.vertices[e.vertex].free))
	}
	return notice
}

// receiveSeeds merges the offers, up to where a shard may have kept one back.
func (x *expansion) receiveSeeds(notices []comm.Reader) {
	q := &x.seeds
	q.offered, q.finished = q.offered[:0], false
	if slices.ContainsFunc(notices, func(r comm.Reader) bool { return !r.More() }) {
		return
	}
	known := uint64(everything)
	for _, notice := range notices {
		hasMore := notice.Int() == 0
		for notice.More() {
			key := graph.Key(notice.Uint())
			q.offered = append(q.offered, seed{key, x.hash(key), uint32(notice.Uint())})
		}
		if hasMore {
			known = min(known, q.offered[len(q.offered)-1].hash)
		}
	}
	q.offered = slices.DeleteFunc(q.offered, func(s seed) bool { return s.hash > known })
	slices.SortFunc(q.offered, func(a, b seed) int { return cmp.Compare(a.hash, b.hash) })
	q.finished = known == everything
}

// sow selects seeds for the parts that want some.
func (x *expansion) sow() {
	var hungry []*grower
	wanted := 0
	for i := range x.growers {
		if g := &x.growers[i]; g.active && x.seedsFor(g, x.selector.views[i].size) > 0 {
			hungry, wanted = append(hungry, g), wanted+int(g.seeds)
		}
	}
	q := &x.seeds
	if len(q.offered) < wanted && !q.finished {
		x.receiveSeeds(x.Post.Deliver(x.writeSeeds(nil, wanted)))
	}
	offered := q.offered
	for _, g := range hungry {
		batch := offered[:min(int(g.seeds), len(offered))]
		offered = offered[len(batch):]
		for _, s := range batch {
			if v, held := x.Vertex(s.key); held {
				x.selector.selected = append(x.selector.selected, member{v, g.index, x.thinning(g, s.free)})
			}
		}
	}
}
