package repair

import (
	"maps"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mix"
)

// joinTwins moves split twins to the part that has most of them, which copies
// no vertex but may pass its cap. Where the bounds hold and the splits are no
// more than tight bounds can force, it leaves them to package mend.
func (r *repairer) joinTwins() {
	type split struct {
		u        graph.Vertex
		first, n graph.Arc
	}
	found := make([][]split, r.Pool.Size())
	r.Twins(func(worker int, u graph.Vertex, first, n graph.Arc) {
		if r.Labels[first] != r.Labels[first+n-1] { // they ascend
			found[worker] = append(found[worker], split{u, first, n})
		}
	})
	splits := slices.Concat(found...)
	if len(splits) <= 2*len(r.Load) && r.withinBounds() {
		return
	}
	for _, s := range splits {
		labels, v := r.Labels[s.first:s.first+s.n], r.Neighbors[s.first]
		to := commonest(labels, mix.Of64(mix.Of64(uint64(r.Keys[s.u]))+uint64(r.Keys[v])))
		if int64(s.n) > r.Cap[to] {
			continue
		}
		for i, from := range labels {
			r.Load[from]--
			labels[i] = to
		}
		r.Load[to] += int64(s.n)
		copy(r.Labels[r.Find(v, s.u):], labels)
	}
}

func (r *repairer) withinBounds() bool {
	for part, load := range r.Load {
		if load < r.Floor[part] || load > r.Cap[part] {
			return false
		}
	}
	return true
}

// commonest picks from ascending labels. Luck breaks ties, so that no part wins them all.
func commonest(labels []graph.Part, luck uint64) (best graph.Part) {
	var highest uint64
	for len(labels) > 0 {
		n := 1
		for n < len(labels) && labels[n] == labels[0] {
			n++
		}
		if score := uint64(n)<<32 | mix.Of64(luck+uint64(labels[0]))>>32; score > highest {
			best, highest = labels[0], score
		}
		labels = labels[n:]
	}
	return best
}

// Unshuffle deals the parts of each split pair to its records again, so that as
// many as possible have after the part that they had before.
func Unshuffle(g *graph.Graph, split []shard.Pair, before, after []graph.Part) {
	if len(split) == 0 {
		return
	}
	records := map[shard.Pair][]int{}
	for _, pair := range split {
		records[pair] = []int{}
	}
	for i, r := range g.Records {
		if pair := shard.PairOf(g.Keys[r.U], g.Keys[r.V]); records[pair] != nil {
			records[pair] = append(records[pair], i)
		}
	}
	for _, twins := range records {
		places := map[graph.Part]int{}
		for _, i := range twins {
			places[after[i]]++
		}
		var moved []int
		for _, i := range twins {
			if after[i] = before[i]; places[before[i]] > 0 {
				places[before[i]]--
			} else {
				moved = append(moved, i)
			}
		}
		for _, part := range slices.Sorted(maps.Keys(places)) {
			for range places[part] {
				after[moved[0]], moved = part, moved[1:]
			}
		}
	}
}
