package shard

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

const testParts = 5

// partOf gives the n-th record of a pair a part. Some pairs are split, in ascending parts.
func partOf(pair Pair, n int) graph.Part {
	hash := mix.Of64(uint64(pair.Low)*31 + uint64(pair.High))
	return graph.Part(min(int(hash%testParts)+int(hash>>63)*n/2, testParts-1))
}

func labelByPair(s *Shard) {
	s.Label()
	for u := range graph.Vertex(s.Vertices()) {
		for slot := s.Offsets[u]; slot < s.Offsets[u+1]; slot++ {
			v := s.Neighbors[slot]
			s.Labels[slot] = partOf(PairOf(s.Keys[u], s.Keys[v]), int(slot-s.Find(u, v)))
		}
	}
}

// roundTrip spreads g over shards, labels the edges there, and brings the labels back.
func roundTrip(t *testing.T, g *graph.Graph, shards int) (parts []graph.Part, census [][]int64) {
	parts, census = make([]graph.Part, len(g.Records)), make([][]int64, shards)
	group := comm.NewMemory(shards)
	var members sync.WaitGroup
	for i := range shards {
		members.Go(func() {
			pool := parallel.NewPool(1+i%3, nil)
			defer pool.Close()
			lo, hi := parallel.Share(len(g.Records), i, shards)
			s := New(&graph.Graph{Records: g.Records[lo:hi], Keys: g.Keys}, pool, comm.NewPost(t.Context(), group.Member(i), pool))
			defer s.Free()
			err := parallel.Catch(func() error {
				s.Build()
				labelByPair(s)
				census[i] = s.Census(testParts)
				if wide := s.Census(testParts + 64)[:testParts]; !slices.Equal(wide, census[i]) {
					t.Errorf("with room for more parts the census is %v, not %v", wide, census[i])
				}
				s.Assign(parts[lo:hi])
				return nil
			})
			if err != nil {
				group.Fail(err)
			}
		})
	}
	if members.Wait(); group.Err() != nil {
		t.Fatal(group.Err())
	}
	return parts, census
}

func TestLabelsComeBackToTheirRecords(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for _, tc := range []struct{ vertices, records, shards int }{
		{1, 1, 1}, {1, 9, 3}, {2, 2, 4}, {20, 500, 1}, {20, 500, 7}, {3000, 5000, 1}, {3000, 5000, 16},
		{20_000, 4*batchSize + 1, 2}, // in several batches
	} {
		g := &graph.Graph{}
		for i := range tc.records {
			g.Records = append(g.Records, graph.Record{U: graph.Vertex(i % tc.vertices), V: graph.Vertex(r.IntN(1 + r.IntN(tc.vertices)))})
		}
		// Records in order and out of it are looked up in different ways.
		r.Shuffle(tc.records/2, func(i, j int) { g.Records[i], g.Records[j] = g.Records[j], g.Records[i] })
		for v := range graph.Key(tc.vertices) {
			g.Keys = append(g.Keys, v*v*v)
		}
		parts, census := roundTrip(t, g, tc.shards)

		twins, holds, want := map[Pair]int{}, make([][testParts]bool, tc.vertices), make([]int64, testParts)
		for i, record := range g.Records {
			pair := PairOf(g.Keys[record.U], g.Keys[record.V])
			part := partOf(pair, twins[pair])
			if twins[pair]++; parts[i] != part {
				t.Fatalf("%+v: record %d is in part %d, want %d", tc, i, parts[i], part)
			}
			for _, v := range []graph.Vertex{record.U, record.V} {
				if !holds[v][part] {
					holds[v][part] = true
					want[part]++
				}
			}
		}
		for shard, got := range census {
			if !slices.Equal(got, want) {
				t.Errorf("%+v: shard %d counts %v vertices, want %v", tc, shard, got, want)
			}
		}
	}
}
