package metrics

import (
	"cmp"
	"slices"
)

// VertexLoads are the counts of a vertex partition. The slices are by part.
type VertexLoads struct {
	Records int64
	// EdgeCut is the weight of the records whose ends are in two parts.
	EdgeCut int64
	// EdgeScale is what the user's weights were multiplied by to make them whole. 0 stands for 1.
	EdgeScale float64
	Vertices  []int64
	// Degrees are summed over the part's vertices. A self loop adds 1.
	Degrees []int64
	// Halo counts the vertices of other parts that have a neighbour in this one.
	Halo    []int64
	Weights []WeightLoads
}

// WeightLoads are the sums of one weight of the vertices, by part.
type WeightLoads struct {
	Name  string
	Loads []int64
	// Scale is as EdgeScale.
	Scale float64
}

// A VertexSummary scores one vertex partition. Its JSON keys are part of the interface.
// A balance is the highest of the parts' loads over their shares, which are equal unless there are capacities.
type VertexSummary struct {
	Records int64 `json:"records"`
	// Vertices counts those without an edge too.
	Vertices int64   `json:"vertices"`
	Parts    int     `json:"parts"`
	EdgeCut  float64 `json:"edge_cut"`
	// HaloVertices is summed over the parts.
	HaloVertices  int64   `json:"halo_vertices"`
	VertexBalance float64 `json:"vertex_balance"`
	// EdgeBalance is that of the sums of the degrees.
	EdgeBalance   float64   `json:"edge_balance"`
	WeightBalance []float64 `json:"weight_balance"`
	WeightNames   []string  `json:"weight_names"`
	// LargestPart and SmallestPart count vertices.
	LargestPart  int64 `json:"largest_part"`
	SmallestPart int64 `json:"smallest_part"`
	EmptyParts   int   `json:"-"`
}

// Summarize scores a vertex partition of at least one part. There may be no capacities.
func (l VertexLoads) Summarize(capacities []float64) VertexSummary {
	if len(capacities) == 0 {
		capacities = slices.Repeat([]float64{1}, len(l.Vertices))
	}
	s := VertexSummary{
		Records: l.Records, Vertices: sum(l.Vertices), Parts: len(l.Vertices),
		EdgeCut: float64(l.EdgeCut) / cmp.Or(l.EdgeScale, 1), HaloVertices: sum(l.Halo),
		VertexBalance: balance(l.Vertices, capacities), EdgeBalance: balance(l.Degrees, capacities),
		WeightBalance: []float64{}, WeightNames: []string{}, // lists in JSON, even if empty
		LargestPart: slices.Max(l.Vertices), SmallestPart: slices.Min(l.Vertices),
	}
	for _, w := range l.Weights {
		s.WeightBalance = append(s.WeightBalance, balance(w.Loads, capacities))
		s.WeightNames = append(s.WeightNames, w.Name)
	}
	for part, vertices := range l.Vertices {
		if vertices == 0 && capacities[part] > 0 {
			s.EmptyParts++
		}
	}
	return s
}

// balance is 1 for a weight that no vertex has.
func balance(loads []int64, capacities []float64) float64 {
	total := sum(loads)
	if total == 0 {
		return 1
	}
	return fullest(loads, capacities) / float64(total)
}

func sum(loads []int64) (total int64) {
	for _, load := range loads {
		total += load
	}
	return total
}
