package metrics

import (
	"maps"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// Degrees sums up the degrees of a graph. The degree of a vertex is the
// number of records' ends on it, so a self loop counts twice.
type Degrees struct {
	Mean    float64 `json:"mean"`
	Median  int64   `json:"median"` // the lower one, of an even number
	Largest int64   `json:"largest"`
	// TopShare is the share of all ends that is on the hundredth of the
	// vertices, rounded up, with the highest degrees.
	TopShare float64 `json:"top_percent_share"`
}

// MeasureDegrees returns the profile of g, which must have a record, and its number of self loops.
func MeasureDegrees(g *graph.Graph) (profile Degrees, selfLoops int64) {
	degrees := mem.Alloc[int64](len(g.Keys))
	defer mem.Free(degrees)
	for _, r := range g.Records {
		degrees[r.U]++
		degrees[r.V]++
		if r.U == r.V {
			selfLoops++
		}
	}
	return summarizeDegrees(degrees, 2*int64(len(g.Records))), selfLoops
}

func summarizeDegrees(degrees []int64, ends int64) Degrees {
	// M records allow only about 2√M different degrees, so the map stays small.
	histogram := map[int64]int64{}
	for _, d := range degrees {
		histogram[d]++
	}
	vertices := int64(len(degrees))
	ascending := slices.Sorted(maps.Keys(histogram))
	p := Degrees{Mean: float64(ends) / float64(vertices), Largest: ascending[len(ascending)-1]}
	top := (vertices + 99) / 100
	var above, topEnds int64
	for _, d := range slices.Backward(ascending) {
		topEnds += d * min(histogram[d], max(top-above, 0))
		if above <= vertices/2 {
			p.Median = d
		}
		above += histogram[d]
	}
	p.TopShare = float64(topEnds) / float64(ends)
	return p
}
