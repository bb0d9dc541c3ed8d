package share

import (
	"errors"
	"slices"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/graph/ids"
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

func FuzzNamesOfAnotherRank(f *testing.F) {
	f.Add([]byte{0, 1, 'a', 1, 2, 'a', 'b', 2, 1, 'a'})
	f.Add([]byte{0, 0})
	f.Add([]byte{0, 9, 'a'})
	f.Fuzz(func(t *testing.T, message []byte) {
		dictionary := ids.NewDictionary(1)
		defer dictionary.Close()
		var codes []uint32
		err := parallel.Catch(func() error {
			codes = new(decoder).enter(dictionary, message)
			return nil
		})
		if errors.Is(err, comm.ErrMalformed) {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		seen := map[string]uint32{}
		for r := comm.Reader(message); r.More(); codes = codes[1:] {
			r.Uint()
			name := string(r.Bytes())
			if code, ok := seen[name]; ok && code != codes[0] {
				t.Errorf("%q has the codes %d and %d", name, code, codes[0])
			}
			seen[name] = codes[0]
		}
		if dictionary.Len() != len(seen) {
			t.Errorf("%d entries for %d names", dictionary.Len(), len(seen))
		}
	})
}
