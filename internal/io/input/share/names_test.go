package share

import (
	"slices"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// Each of three ranks has the records (a, b) and (b, a), with the sides apart.
func TestSidesStayApartBetweenRanks(t *testing.T) {
	const ranks = 3
	want := []graph.Key{graph.Named, graph.Named | 1, graph.Named | 2, graph.Named | 3}
	members := comm.NewMemory(ranks)
	var running sync.WaitGroup
	for rank := range ranks {
		running.Go(func() {
			g := &graph.Graph{
				Records: []graph.Record{{U: 0, V: 1}, {U: 2, V: 3}}, Keys: slices.Clone(want), Bipartite: true,
				Names: graph.Names{Text: []byte("abba"), Ends: []uint64{1, 2, 3, 4}},
			}
			NewGroup(t.Context(), members.Member(rank), parallel.NewPool(1, nil)).SettleNames(g)
			if !slices.Equal(g.Keys, want) {
				t.Errorf("rank %d has the keys %x", rank, g.Keys)
			}
		})
	}
	running.Wait()
}
