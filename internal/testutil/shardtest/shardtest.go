// Package shardtest runs a step that relabels shards, and checks what every such step must keep.
package shardtest

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/mend"
	"cleave/internal/shard"
	"cleave/internal/sys/parallel"
)

// A Case is a graph and a partition of it within some bounds.
type Case struct {
	graph.Graph
	Labels []graph.Part // by record
	mend.Parts
}

// Communities returns a ring of dense groups of 16 vertices, with twins and loops.
// Each pair lies in a random part. The caps leave slack records above the largest load.
func Communities(groups, parts int, slack int64) Case {
	r := rand.New(rand.NewPCG(uint64(groups), uint64(parts)))
	c, n := Case{Parts: mend.Parts{Load: make([]int64, parts)}}, 16*groups
	for v := range n {
		c.Keys = append(c.Keys, graph.Key(3*v))
	}
	given := map[shard.Pair]graph.Part{}
	for i := range 4 * n {
		u, v := i%n, i%n&^15+r.IntN(16)
		if r.IntN(20) == 0 {
			v = (v + 16) % n
		}
		pair := shard.PairOf(c.Keys[u], c.Keys[v])
		if _, found := given[pair]; !found {
			given[pair] = graph.Part(r.IntN(parts))
		}
		c.Records, c.Labels = append(c.Records, graph.Record{U: graph.Vertex(u), V: graph.Vertex(v)}), append(c.Labels, given[pair])
		c.Load[given[pair]]++
	}
	c.Cap, c.Floor = slices.Repeat([]int64{slices.Max(c.Load) + slack}, parts), slices.Repeat([]int64{slices.Min(c.Load)}, parts)
	return c
}

// Census returns the vertices of each part under some labels, and their sum.
func (c Case) Census(labels []graph.Part) (census []int64, copies int64) {
	census = make([]int64, len(c.Load))
	seen := map[[2]int]bool{}
	for i, r := range c.Records {
		for _, v := range []graph.Vertex{r.U, r.V} {
			if replica := [2]int{int(v), int(labels[i])}; !seen[replica] {
				seen[replica] = true
				census[labels[i]]++
			}
		}
	}
	return census, int64(len(seen))
}

// Run returns the labels after a step. It fails the test unless they are the same on several
// shards and threads, both ends of each record agree, and the loads are true and within the bounds.
func (c Case) Run(t *testing.T, step func(*shard.Shard, mend.Parts)) []graph.Part {
	t.Helper()
	labels := c.runOn(t, 1, step)
	for _, shards := range []int{2, 5} {
		if !slices.Equal(c.runOn(t, shards, step), labels) {
			t.Errorf("%d shards give other labels than one", shards)
		}
	}
	return labels
}

func (c Case) runOn(t *testing.T, shards int, step func(*shard.Shard, mend.Parts)) []graph.Part {
	t.Helper()
	labels, loads, group := make([]graph.Part, len(c.Records)), make([][]int64, shards), comm.NewMemory(shards)
	var all sync.WaitGroup
	for i := range shards {
		all.Go(func() {
			pool := parallel.NewPool(1+i%3, nil)
			defer pool.Close()
			lo, hi := parallel.Share(len(c.Records), i, shards)
			s := shard.New(&graph.Graph{Records: c.Records[lo:hi], Keys: c.Keys}, pool, comm.NewPost(t.Context(), group.Member(i), pool))
			defer s.Free()
			s.Build()
			s.Label()
			s.Adopt(c.Labels[lo:hi])
			loads[i] = slices.Clone(c.Load)
			if step(s, mend.Parts{Load: loads[i], Cap: c.Cap, Floor: c.Floor}); !endsAgree(s) {
				t.Errorf("%d shards: the two ends of a record have different parts", shards)
			}
			s.Assign(labels[lo:hi])
		})
	}
	all.Wait()
	load := make([]int64, len(c.Load))
	for _, part := range labels {
		load[part]++
	}
	for part, n := range load {
		if n > c.Cap[part] || n < c.Floor[part] || slices.ContainsFunc(loads, func(told []int64) bool { return told[part] != n }) {
			t.Fatalf("%d shards: part %d holds %d records, is said to hold %d, and may hold %d to %d",
				shards, part, n, loads[0][part], c.Floor[part], c.Cap[part])
		}
	}
	return labels
}

func endsAgree(s *shard.Shard) bool {
	for u := range graph.Vertex(s.Vertices()) {
		for _, v := range s.List(u) {
			near, far := s.Find(u, v), s.Find(v, u)
			if n := s.Run(u, near); !slices.Equal(s.Labels[near:][:n], s.Labels[far:][:n]) {
				return false
			}
		}
	}
	return true
}
