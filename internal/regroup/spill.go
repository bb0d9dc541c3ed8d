package regroup

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mix"
)

// Whole atoms cannot fill parts to the last record, so a tight cap is met by
// spilling single edges. Each may copy both its ends, so they must be few.
const mostSpilled = 1 << 14

// A spill is the records of a pair, and the part that they leave or go to.
type spill struct {
	pair    shard.Pair
	records int64
	part    graph.Part
}

func (r *regrouper) pairHash(pair shard.Pair) uint64 {
	return mix.Of64(mix.Of64(uint64(pair.Low)^r.Seed) + uint64(pair.High))
}

// planSpills updates the loads of the atoms' new parts, and reports whether they are then within the bounds.
func (r *regrouper) planSpills(parts []int32, load []int64) (spills []spill, fits bool) {
	var over int64
	var roomy []graph.Part
	for part, n := range load {
		if n < r.Floor[part] {
			return nil, false
		}
		if over += max(n-r.Cap[part], 0); n < r.Cap[part] {
			roomy = append(roomy, graph.Part(part))
		}
	}
	if over == 0 || over > mostSpilled {
		return nil, over == 0
	}
	for _, s := range r.sampleOverfull(parts, load) {
		from := s.part
		to := slices.IndexFunc(roomy, func(to graph.Part) bool { return load[to]+s.records <= r.Cap[to] })
		if load[from] <= r.Cap[from] || load[from]-s.records < r.Floor[from] || to < 0 {
			continue
		}
		s.part, over = roomy[to], over-min(s.records, load[from]-r.Cap[from])
		load[from], load[s.part], spills = load[from]-s.records, load[s.part]+s.records, append(spills, s)
	}
	return spills, over == 0
}

// sampleOverfull returns, on every shard, a few times more edges of each part than it must spill.
func (r *regrouper) sampleOverfull(parts []int32, load []int64) (sample []spill) {
	notices := make([]comm.Writer, r.Pool.Size())
	r.eachVertex(func(worker int, v graph.Vertex) {
		for slot := r.Offsets[v]; slot < r.Offsets[v+1]; slot += r.Run(v, slot) {
			w, n := r.Neighbors[slot], r.Run(v, slot)
			if labels := r.Labels[slot:][:n]; v >= w || !slices.Equal(labels[1:], labels[:n-1]) {
				continue
			}
			part, pair := parts[r.atomOf(&r.profiles[v], &r.profiles[w], r.Labels[slot])], shard.PairOf(r.Keys[v], r.Keys[w])
			if over := load[part] - r.Cap[part]; over > 0 && int64(r.pairHash(pair)%uint64(load[part])) < 4*over+32 {
				pair.Write(&notices[worker])
				notices[worker].Uint(uint64(n))
				notices[worker].Uint(uint64(part))
			}
		}
	})
	for _, notice := range r.Post.Deliver(slices.Concat(notices...)) {
		for notice.More() {
			sample = append(sample, spill{shard.ReadPair(&notice), notice.Int(), graph.Part(notice.Uint())})
		}
	}
	slices.SortFunc(sample, func(a, b spill) int {
		return cmp.Or(cmp.Compare(r.pairHash(a.pair), r.pairHash(b.pair)), a.pair.Compare(b.pair))
	})
	return sample
}
