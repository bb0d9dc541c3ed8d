package metrics

import (
	"reflect"
	"testing"

	"cleave/internal/graph"
)

func TestVertexFigures(t *testing.T) {
	// Vertex 4 has no edge, 0 and 2 have parallel edges, and 3 has a self loop.
	g := &graph.Graph{Records: []graph.Record{{U: 0, V: 1}, {U: 0, V: 2}, {U: 2, V: 0}, {U: 1, V: 2}, {U: 3, V: 3}, {U: 3, V: 0}}}
	parts := []graph.Part{0, 0, 1, 2, 2}
	loads := CountVertexLoads(g, parts, 4, []uint32{1, 10, 100, 1000, 7, 0})
	loads.AddWeight("train", []uint32{1, 1, 0, 2, 0}, parts)
	loads.AddWeight("nothing", make([]uint32, 5), parts)
	want := VertexSummary{
		Records: 6, Vertices: 5, Parts: 4, EdgeCut: 1110, HaloVertices: 2 + 2 + 1, VertexBalance: 1.6, EdgeBalance: 6 * 4.0 / 11,
		WeightBalance: []float64{2, 1}, WeightNames: []string{"train", "nothing"}, LargestPart: 2, EmptyParts: 1,
	}
	if got := loads.Summarize(nil); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := loads.Summarize([]float64{2, 1, 2, 0}).VertexBalance; got != 1 {
		t.Errorf("parts that hold just their shares have a balance of %v", got)
	}
	if got := CountVertexLoads(g, parts, 4, nil).EdgeCut; got != 4 {
		t.Errorf("the cut without weights is %d, want 4", got)
	}
}
