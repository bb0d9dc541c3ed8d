package hyper

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMovesKeepTheTablesTrue(t *testing.T) {
	const nodes, k = 40, 12
	r := rand.New(rand.NewPCG(1, 2))
	g, s := New(slices.Repeat([]Node{{Records: 3, Private: 1}}, nodes)), search{}
	for range 200 {
		g.Add(s.shuffled(nodes)[:1+r.IntN(6)], 1+r.Int32N(3))
	}
	g.Close()
	got := newState(g, make([]int32, nodes), k)
	for i := range 300 {
		u := r.Int32N(nodes)
		got.move(u, (got.part[u]+1+r.Int32N(k-1))%k)
		want := newState(g, got.part, k)
		if !slices.Equal(got.load, want.load) || !slices.Equal(got.vertices, want.vertices) ||
			!slices.Equal(got.ties, want.ties) || !slices.Equal(got.present, want.present) {
			t.Fatalf("after move %d the tables differ from fresh ones", i)
		}
	}
}

func TestScatteredChainsComeTogether(t *testing.T) {
	const nodes, k = 400, 4
	g, parts := New(slices.Repeat([]Node{{Records: 1}}, nodes)), make([]int32, nodes)
	for u := range int32(nodes) {
		if parts[u] = u % k; u%10 > 0 {
			g.Add([]int32{u - 1, u}, 1)
		}
	}
	g.Close()
	task := Task{Cap: slices.Repeat([]int64{110}, k), Floor: slices.Repeat([]int64{50}, k), Afresh: true, Work: 1e7, Check: func() {}}
	if _, score := Search(g, parts, task); score != (Score{Copies: float64(len(g.weight))}) {
		t.Errorf("%+v, want one copy of each of %d vertices", score, len(g.weight))
	}
}
