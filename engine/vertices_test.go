package engine

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph"
)

type vertexTrial struct {
	edges []Edge
	graph Graph
	opts  VertexOptions
}

func (c vertexTrial) String() string {
	o := c.opts
	return fmt.Sprintf("%v, vertices=%v edges=%v, %d weights, %s, %s", trial{c.edges, o.Options}, o.BalanceVertices, o.BalanceEdges, len(o.Weights), o.Objective, o.Preset)
}

func newVertexTrial(t *testing.T, edges []Edge, opts VertexOptions) vertexTrial {
	return vertexTrial{edges, graphOf(t, edges), opts}
}

func drawColumn(r *rand.Rand, n int) (column []uint32) {
	most := oneOf[uint32](r, 2, 2, 10, math.MaxUint32)
	for range n {
		column = append(column, r.Uint32N(most))
	}
	return column
}

// drawVertexTrial adds some vertices without an edge.
func drawVertexTrial(t *testing.T, r *rand.Rand, c trial) vertexTrial {
	v := newVertexTrial(t, c.edges, VertexOptions{Options: c.opts, Objective: oneOf(r, "", Cut, Halo)})
	g := graph.Unwrap(v.graph)
	for i := r.IntN(4) * r.IntN(20); i > 0 && len(g.Names.Ends) == 0; i-- {
		g.Keys = append(g.Keys, g.Keys[len(g.Keys)-1]+1)
	}
	v.opts.BalanceVertices, v.opts.BalanceEdges = r.IntN(3) == 0, r.IntN(3) == 0
	if r.IntN(4) == 0 {
		v.opts.Weights = []Weight{{"the mask", drawColumn(r, len(g.Keys))}}
	}
	if r.IntN(3) == 0 {
		v.opts.EdgeWeights = drawColumn(r, len(c.edges))
	}
	return v
}

func (c vertexTrial) run(t *testing.T) *VertexResult {
	t.Helper()
	result, err := PartitionVertices(t.Context(), c.graph, c.opts)
	if err != nil {
		t.Fatalf("%v: %v", c, err)
	}
	c.verify(t, result)
	return result
}

// recount shares nothing with the engine. It also returns the degrees.
func (c vertexTrial) recount(parts []Part) (*VertexResult, []uint32) {
	g, k := graph.Unwrap(c.graph), c.opts.Parts
	r := &VertexResult{Assignment: parts, Records: int64(len(g.Records)), PartVertices: make([]int64, k), PartDegrees: make([]int64, k), PartHalo: make([]int64, k)}
	degrees, halo := make([]uint32, len(parts)), map[[2]int]bool{}
	for i, e := range g.Records {
		degrees[e.U]++
		if e.U != e.V {
			degrees[e.V]++
		}
		if parts[e.U] == parts[e.V] {
			continue
		}
		halo[[2]int{int(parts[e.U]), int(e.V)}], halo[[2]int{int(parts[e.V]), int(e.U)}] = true, true
		if c.opts.EdgeWeights == nil {
			r.EdgeCut++
		} else {
			r.EdgeCut += int64(c.opts.EdgeWeights[i])
		}
	}
	for fetch := range halo {
		r.PartHalo[fetch[0]]++
	}
	for v, part := range parts {
		r.IDs = append(r.IDs, uint64(g.Keys[v]))
		r.PartVertices[part]++
		r.PartDegrees[part] += int64(degrees[v])
	}
	for _, weight := range c.opts.Weights {
		loads := make([]int64, k)
		for v, part := range parts {
			loads[part] += int64(weight.Of[v])
		}
		r.PartWeights = append(r.PartWeights, loads)
	}
	return r, degrees
}

func (c vertexTrial) verify(t *testing.T, got *VertexResult) {
	t.Helper()
	got.BuildTime, got.PartitionTime = 0, 0
	want, degrees := c.recount(got.Assignment)
	if len(got.Assignment) != len(graph.Unwrap(c.graph).Keys) || !reflect.DeepEqual(got, want) {
		t.Fatalf("%v:\nreported %+v\n counted %+v", c, got, want)
	}
	imbalance, shares := c.opts.Imbalance, c.opts.shares(1, c.opts.Parts)
	if imbalance == 0 {
		imbalance = 1.03
	}
	check := func(name string, loads []int64, heaviest uint32) {
		for part, load := range loads {
			mean := shares[part] * float64(sum(loads)) * (1 + 1e-12)
			if float64(load) > max(math.Ceil(imbalance*mean), mean+float64(heaviest)) || shares[part] == 0 && load > 0 {
				t.Errorf("%v: part %d has too much of %s: %v", c, part, name, loads)
			}
		}
	}
	if c.opts.BalanceVertices || !c.opts.BalanceEdges {
		check("the vertices", got.PartVertices, 1)
	}
	if c.opts.BalanceEdges {
		check("the edges", got.PartDegrees, slices.Max(degrees))
	}
	for i, weight := range c.opts.Weights {
		check(weight.Name, got.PartWeights[i], slices.Max(weight.Of))
	}
	for part, n := range got.PartVertices {
		if n == 0 && shares[part] > 0 && len(got.Assignment) >= c.opts.Parts {
			t.Errorf("%v: part %d is empty", c, part)
		}
	}
}

func TestVertexPartitionsKeepThePromises(t *testing.T) {
	forTrials(t, 24, 4000, func(t *testing.T, r *rand.Rand, c trial) {
		v := drawVertexTrial(t, r, c)
		want := v.run(t)
		if r.IntN(3) == 0 {
			v.opts.Threads, v.opts.Shards = 1+r.IntN(4), 1+r.IntN(4)
			sameAssignment(t, c, v.run(t).Assignment, want.Assignment)
		}
	})
}

func TestVertexPartitionsFindPlantedParts(t *testing.T) {
	edges := apart(slices.Repeat([][]Edge{clique(24)}, 40)...)
	for i := range uint64(40) {
		edges = append(edges, Edge{i << 32, (i+1)%40<<32 + 1})
	}
	for _, preset := range []Preset{Fast, Default, Quality} {
		if got := newVertexTrial(t, edges, VertexOptions{Options: Options{Parts: 8, Preset: preset}}).run(t); got.EdgeCut != 8 {
			t.Errorf("%s cuts %d edges of a ring of cliques", preset, got.EdgeCut)
		}
	}
}

func TestEdgeWeightsDecideTheCut(t *testing.T) {
	for _, light := range []uint32{0, 1} {
		opts := VertexOptions{Options: Options{Parts: 2}, EdgeWeights: slices.Repeat([]uint32{1000}, 400)}
		opts.EdgeWeights[77], opts.EdgeWeights[277] = light, light
		if got := newVertexTrial(t, ring(400), opts).run(t); got.EdgeCut != 2*int64(light) {
			t.Errorf("the cut weighs %d, want %d", got.EdgeCut, 2*light)
		}
	}
}

func TestTheHaloObjectiveLowersTheHalo(t *testing.T) {
	c := newVertexTrial(t, powerLaw(seeded(1), 20000), VertexOptions{Options: Options{Parts: 8}})
	byCut := sum(c.run(t).PartHalo)
	c.opts.Objective = Halo
	if byHalo := sum(c.run(t).PartHalo); byHalo >= byCut {
		t.Errorf("the halo is %d, and %d under the cut objective", byHalo, byCut)
	}
}

// Of seven vertices one of two parts gets four, and each four are a mask.
func TestWeightsThatCannotAllBeBalancedAreNamed(t *testing.T) {
	const n = 7
	opts := VertexOptions{Options: Options{Parts: 2, Imbalance: 1}}
	for set := range uint(1 << n) {
		column := make([]uint32, n)
		for v := range n {
			column[v] = uint32(set >> v & 1)
		}
		if bits.OnesCount(set) == 4 {
			opts.Weights = append(opts.Weights, Weight{"a mask", column})
		}
	}
	_, err := PartitionVertices(t.Context(), graphOf(t, path(n-1)), opts)
	if !errors.Is(err, ErrBalance) || !strings.Contains(err.Error(), "a mask") {
		t.Errorf("error %v", err)
	}
}

func TestRefineVerticesRepairsAndNeverWorsens(t *testing.T) {
	forTrials(t, 6, 2000, func(t *testing.T, r *rand.Rand, c trial) {
		v := newVertexTrial(t, c.edges, VertexOptions{Options: c.opts, Objective: oneOf(r, Cut, Halo)})
		refine := func(start []Part) *VertexResult {
			result, err := RefineVertices(t.Context(), v.graph, start, v.opts)
			if err != nil {
				t.Fatalf("%v: %v", v, err)
			}
			v.verify(t, result)
			return result
		}
		repaired := refine(make([]Part, len(graph.Unwrap(v.graph).Keys)))
		v.opts.Preset = Default
		got := refine(repaired.Assignment)
		if v.opts.Objective == Cut && got.EdgeCut > repaired.EdgeCut || v.opts.Objective == Halo && sum(got.PartHalo) > sum(repaired.PartHalo) {
			t.Errorf("%v: from %+v to %+v", v, repaired, got)
		}
	})
}
