package metrics

import (
	"reflect"
	"testing"
)

func TestVertexFigures(t *testing.T) {
	loads := VertexLoads{
		Records: 6, EdgeCut: 11100, EdgeScale: 10, Vertices: []int64{2, 1, 2, 0}, Degrees: []int64{6, 3, 2, 0}, Halo: []int64{2, 2, 1, 0},
		Weights: []WeightLoads{{Name: "train", Loads: []int64{2, 0, 2, 0}}, {Name: "nothing", Loads: make([]int64, 4)}},
	}
	want := VertexSummary{
		Records: 6, Vertices: 5, Parts: 4, EdgeCut: 1110, HaloVertices: 2 + 2 + 1, VertexBalance: 1.6, EdgeBalance: 6 * 4.0 / 11,
		WeightBalance: []float64{2, 1}, WeightNames: []string{"train", "nothing"}, LargestPart: 2, EmptyParts: 1,
	}
	if got := loads.Summarize(nil); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := loads.Summarize([]float64{2, 1, 2, 0}); got.VertexBalance != 1 || got.EmptyParts != 0 {
		t.Errorf("parts that hold just their shares, beside a retired one, give %+v", got)
	}
}
