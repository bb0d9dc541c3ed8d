package report

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// A fixture is a partition with what a plain count says of it.
type fixture struct {
	graph      *graph.Graph
	assignment []graph.Part
	parts      int
	held       [][]graph.Part // by vertex, ascending
	degrees    []int
}

// skewed makes a graph with hubs, duplicates and self loops, and places most records by one end.
func skewed(vertices, records, parts int) fixture {
	random := rand.New(rand.NewPCG(uint64(vertices), uint64(parts)))
	g := &graph.Graph{}
	var assignment []graph.Part
	for i := range records {
		u, v := i%vertices, int(math.Pow(random.Float64(), 5)*float64(vertices))
		if i < vertices {
			g.Keys = append(g.Keys, graph.Key(i))
		}
		part := u * parts / vertices
		if random.IntN(10) == 0 {
			part = random.IntN(parts)
		}
		g.Records = append(g.Records, graph.Record{U: graph.Vertex(u), V: graph.Vertex(v)})
		assignment = append(assignment, graph.Part(part))
	}
	return counted(g, assignment, parts)
}

func counted(g *graph.Graph, assignment []graph.Part, parts int) fixture {
	f := fixture{g, assignment, parts, make([][]graph.Part, len(g.Keys)), make([]int, len(g.Keys))}
	for i, r := range g.Records {
		for _, v := range slices.Compact([]graph.Vertex{r.U, r.V}) {
			f.held[v] = append(f.held[v], assignment[i])
			f.degrees[v]++
		}
	}
	for v, held := range f.held {
		slices.Sort(held)
		f.held[v] = slices.Compact(held)
	}
	return f
}

func (f fixture) measure(t testing.TB, threads int) *Sample {
	pool := parallel.NewPool(threads, nil)
	defer pool.Close()
	s, err := Measure(t.Context(), pool, f.graph, f.assignment, f.parts)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (f fixture) page(t *testing.T) Page {
	p := Page{Inputs: []string{"graph.txt"}, Method: "ne", Sample: f.measure(t, 2),
		PartRecords: make([]int64, f.parts), PartVertices: make([]int64, f.parts), Phases: []Phase{{"read", 0.25}, {"partition", 1.75}}}
	for _, part := range f.assignment {
		p.PartRecords[part]++
	}
	for _, part := range slices.Concat(f.held...) {
		p.PartVertices[part]++
	}
	p.Summary = metrics.Summarize(int64(len(f.held)), p.PartRecords, p.PartVertices, nil)
	return p
}

// shared counts the vertices with one part in group a and another in group b.
func (f fixture) shared(a, b, groupSize int) (vertices float64) {
	for _, held := range f.held {
		first := slices.IndexFunc(held, func(p graph.Part) bool { return int(p)/groupSize == a })
		if first >= 0 && slices.ContainsFunc(held[first+1:], func(p graph.Part) bool { return int(p)/groupSize == b }) {
			vertices++
		}
	}
	return vertices
}

func TestMeasureAgreesWithAPlainCount(t *testing.T) {
	for _, c := range []struct {
		vertices, records, parts int
		tolerance                float64 // 0 is exact
	}{
		{1, 1, 1, 0}, {64, 513, 2, 0}, {500, 4000, 33, 0}, {500, 70000, 4096, 0}, {300, 2000, 65536, 0},
		{100000, 400000, 4, 0.1}, {100000, 400000, 256, 0.2},
	} {
		f := skewed(c.vertices, c.records, c.parts)
		s := f.measure(t, 3)
		near := func(what string, got, want, slack float64) {
			if math.Abs(got-want) > 1e-9*want+c.tolerance*(want+slack) {
				t.Errorf("%+v: %s is %g, want %g", c, what, got, want)
			}
		}
		if s.Exact != (c.tolerance == 0) || !reflect.DeepEqual(s, f.measure(t, 1)) {
			t.Errorf("%+v: exact is %v, or one thread gives other figures", c, s.Exact)
		}
		var vertices, replicas [64]float64
		for v, degree := range f.degrees {
			vertices[bits.Len(uint(degree))]++
			replicas[bits.Len(uint(degree))] += float64(len(f.held[v]))
		}
		var total, shares float64
		for _, class := range s.Classes {
			level := bits.Len(uint(class.Least))
			near("replicas at degree "+class.Degrees(), class.Replicas, replicas[level]/vertices[level], 0)
			near("vertices at degree "+class.Degrees(), class.Vertices, vertices[level], 300)
			total, shares = total+class.Vertices, shares+class.ExtraShare
		}
		near("vertices", total, float64(c.vertices), 0)
		if c.parts == 1 {
			continue
		}
		near("all shares", shares, 1, 0)
		last := (c.parts - 1) / s.groupSize
		for _, pair := range [][2]int{{0, 0}, {0, 1}, {0, last}, {last - 1, last}, {last, last}} {
			near("sharing", s.shared[pair[0]][pair[1]], f.shared(pair[0], pair[1], s.groupSize), 500)
		}
		if want := (Hub{"0", int64(f.degrees[0]), int64(len(f.held[0]))}); s.Hubs[0] != want {
			t.Errorf("%+v: the first hub is %v, want %v", c, s.Hubs[0], want)
		}
	}
}

func TestRandomPlacementIsPredicted(t *testing.T) {
	f, random := skewed(50000, 200000, 16), rand.New(rand.NewPCG(1, 2))
	for i := range f.assignment {
		f.assignment[i] = graph.Part(random.IntN(f.parts))
	}
	p := counted(f.graph, f.assignment, f.parts).page(t)
	if got, want := p.Sample.random(), p.Summary.ReplicationFactor; math.Abs(got/want-1) > 0.02 {
		t.Errorf("predicted %g, but random placement gives %g", got, want)
	}
}

func TestMeasureStopsWhenCancelled(t *testing.T) {
	f := skewed(10, 20, 2)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Measure(ctx, parallel.NewPool(1, nil), f.graph, f.assignment, f.parts); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
