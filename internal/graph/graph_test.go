package graph

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"cleave/internal/sys/parallel"
)

func plainCSR(records []Record, vertices int) *CSR {
	lists := make([][]Vertex, vertices)
	for _, r := range records {
		lists[r.U] = append(lists[r.U], r.V)
		if r.U != r.V {
			lists[r.V] = append(lists[r.V], r.U)
		}
	}
	csr := &CSR{Offsets: []Arc{0}}
	for _, list := range lists {
		slices.Sort(list)
		csr.Neighbors = append(csr.Neighbors, list...)
		csr.Offsets = append(csr.Offsets, Arc(len(csr.Neighbors)))
	}
	return csr
}

// eachGraph covers no, one and many blocks, full ones, and one to three radix passes.
func eachGraph(t *testing.T, test func(t *testing.T, records []Record, vertices int)) {
	random := rand.New(rand.NewPCG(1, 2))
	shapes := map[string]func(i, n int) (u, v int){
		"uniform": func(_, n int) (int, int) { return random.IntN(n), random.IntN(n) },
		"skewed":  func(_, n int) (int, int) { return random.IntN(n) >> random.IntN(18), random.IntN(n) >> random.IntN(18) },
		"star":    func(_, n int) (int, int) { return random.IntN(n), n - 1 },
		"path":    func(i, n int) (int, int) { return i % n, (i + 1) % n },
		"loops":   func(i, n int) (int, int) { return i % n, i % n },
	}
	for _, name := range []string{"uniform", "skewed", "star", "path", "loops"} {
		for _, size := range [][2]int{{0, 0}, {3, 0}, {1, 5}, {9, 30}, {256, 9000}, {257, 70000}, {1 << 16, 100}, {1<<17 + 1, 70000}} {
			vertices, records := size[0], make([]Record, size[1])
			for i := range records {
				u, v := shapes[name](i, vertices)
				records[i] = Record{Vertex(u), Vertex(v)}
			}
			t.Run(fmt.Sprint(name, size), func(t *testing.T) { test(t, records, vertices) })
		}
	}
}

func TestBuildCSRMatchesPlainBuild(t *testing.T) {
	eachGraph(t, func(t *testing.T, records []Record, vertices int) {
		want := plainCSR(records, vertices)
		for _, threads := range []int{1, 3} {
			pool := parallel.NewPool(threads, nil)
			got := BuildCSR(pool, records, vertices)
			if got.Vertices() != vertices || !slices.Equal(got.Offsets, want.Offsets) || !slices.Equal(got.Neighbors, want.Neighbors) {
				t.Errorf("%d threads built other lists", threads)
			}
			got.Free()
			pool.Close()
		}
	})
}

func TestFindAndRunMatchAScan(t *testing.T) {
	eachGraph(t, func(t *testing.T, records []Record, vertices int) {
		csr := plainCSR(records, vertices)
		for v := range Vertex(vertices) {
			arc, repeats := csr.Offsets[v], map[Vertex]Arc{}
			for _, w := range csr.List(v) {
				repeats[w]++
			}
			for arc < csr.Offsets[v+1] {
				w := csr.Neighbors[arc]
				if first, run := csr.Find(v, w), csr.Run(v, arc); first != arc || run != repeats[w] {
					t.Fatalf("%d in the list of %d: %d arcs from %d, want %d from %d", w, v, run, first, repeats[w], arc)
				}
				arc += repeats[w]
			}
		}
	})
}

func TestAppendID(t *testing.T) {
	g := &Graph{
		Keys:  []Key{0, SecondSide - 1, SecondSide | 7, Named, Named | 3},
		Names: Names{Text: []byte("007-3"), Ends: []uint64{3, 5}},
	}
	for v, want := range []string{"0", "4611686018427387903", "7", "007", "-3"} {
		if got := string(g.AppendID([]byte(">"), Vertex(v))); got != ">"+want {
			t.Errorf("vertex %d printed as %q, want %q", v, got, want)
		}
	}
}
