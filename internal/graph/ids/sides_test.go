package ids

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// Each end must come out with the key that the rules give it, and its own spelling.
func TestSidesStayApart(t *testing.T) {
	pool := parallel.NewPool(2, nil)
	defer pool.Close()
	prefixes := []string{"", "1000000", "100000000000", "n", "a name that is longer than an entry "}
	for seed := range uint64(64) {
		random, b := rand.New(rand.NewPCG(seed, 0)), NewBuilder(2)
		split := seed%2 == 1
		if split {
			b.SplitSides()
		}
		var spelled []string
		var batch Batch
		for len(spelled) < 2<<(seed%17) {
			// The seed's bits choose which kinds of id there are.
			if kind := random.IntN(len(prefixes)); seed>>1>>kind&1 == 0 || seed>>1 == 31 {
				spelled = append(spelled, prefixes[kind]+strconv.Itoa(random.IntN(90)))
			}
		}
		var text []byte
		for _, id := range spelled {
			text = append(text, id...)
		}
		batch.Reset(append(text, make([]byte, Padding)...))
		want, firstPlace, at := make([]graph.Key, len(spelled)), [2]map[string]int{{}, {}}, 0
		for place, id := range spelled {
			side := place & int(seed) & 1
			if n, err := strconv.ParseUint(id, 10, 62); err == nil {
				batch.AddNumber(n)
				want[place] = graph.Key(n) | graph.Key(side)*graph.SecondSide
			} else {
				batch.AddName(at, at+len(id))
				if _, seen := firstPlace[side][id]; !seen {
					firstPlace[side][id] = place
				}
				want[place] = graph.Named | graph.Key(firstPlace[side][id])
			}
			at += len(id)
		}
		b.Put(&batch, b.Reserve(batch.Len()))
		g, err := b.Finish(t.Context(), pool)
		if err != nil || g.Bipartite != split {
			t.Fatalf("seed %d: %v, or the wrong number of sides", seed, err)
		}
		for v := 1; v < len(g.Keys); v++ {
			if g.Keys[v-1] >= g.Keys[v] {
				t.Fatalf("seed %d: the keys do not ascend at %d", seed, v)
			}
		}
		for place, id := range spelled {
			v := [2]graph.Vertex{g.Records[place/2].U, g.Records[place/2].V}[place%2]
			if got := string(g.AppendID(nil, v)); got != id || g.Keys[v] != want[place] {
				t.Fatalf("seed %d, end %d: got %q with key %x, want %q with %x", seed, place, got, g.Keys[v], id, want[place])
			}
		}
		Free(g)
		b.Close()
	}
}
