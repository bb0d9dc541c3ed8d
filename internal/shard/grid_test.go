package shard

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cleave/internal/graph"
)

const mostShards = 100

func holdersOf(g *Grid, key graph.Key) (holders []int) {
	g.Holders(key, func(shard int) { holders = append(holders, shard) })
	slices.Sort(holders)
	return holders
}

func TestHoldersAreARowAndAColumn(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for shards := 1; shards <= mostShards; shards++ {
		g := newGrid(shards)
		for i := range 500 {
			u, v := graph.Key(r.Uint64()>>r.IntN(64)), graph.Key(i)
			holders := holdersOf(&g, u)
			if !slices.Contains(holders, g.Home(u)) {
				t.Fatalf("%d shards: the home of %d is %d, its holders %v", shards, u, g.Home(u), holders)
			}
			if at := g.OfEdge(u, v); at != g.OfEdge(v, u) || !slices.Contains(holders, at) || !slices.Contains(holdersOf(&g, v), at) {
				t.Fatalf("%d shards: edge %d %d is at %d, its ends at %v and %v", shards, u, v, at, holders, holdersOf(&g, v))
			}
			if at := g.OfEdge(u, u); !slices.Contains(holders, at) {
				t.Fatalf("%d shards: the self loop of %d is at %d, the vertex at %v", shards, u, at, holders)
			}
			n := len(holders)
			if float64(n) > 2*math.Sqrt(float64(shards))+1 || holders[0] < 0 || holders[n-1] >= shards || len(slices.Compact(holders)) < n {
				t.Fatalf("%d shards: the holders of %d are %v", shards, u, holdersOf(&g, u))
			}
		}
	}
}

func TestShardsGetEqualShares(t *testing.T) {
	const mean = 2500 // so chance deviates by 2%
	for name, place := range map[string]func(g *Grid, i graph.Key) int{
		"homes":          func(g *Grid, i graph.Key) int { return g.Home(i) },
		"strided homes":  func(g *Grid, i graph.Key) int { return g.Home(i << 32) },
		"a path's edges": func(g *Grid, i graph.Key) int { return g.OfEdge(i, i+1) },
	} {
		for shards := 1; shards <= mostShards; shards++ {
			g, counts := newGrid(shards), make([]int, shards)
			for i := range graph.Key(mean * shards) {
				counts[place(&g, i)]++
			}
			if slices.Min(counts) < mean*9/10 || slices.Max(counts) > mean*11/10 {
				t.Errorf("%s on %d shards: %v", name, shards, counts)
			}
		}
	}
}

func TestAHubsEdgesReachAllItsHolders(t *testing.T) {
	for shards := 1; shards <= mostShards; shards++ {
		g, hub := newGrid(shards), graph.Key(shards)
		counts := make([]int, shards)
		const edges = 5000
		for leaf := range graph.Key(edges) {
			counts[g.OfEdge(hub, leaf)]++
		}
		holders := holdersOf(&g, hub)
		for _, shard := range holders {
			if counts[shard] == 0 || counts[shard] > 3*edges/len(holders) {
				t.Fatalf("%d shards: a star falls as %v on holders %v", shards, counts, holders)
			}
		}
	}
}
