// Package degree describes how unevenly a graph's records fall on its vertices.
package degree

import (
	"maps"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A Profile sums up the degrees of a graph. The degree of a vertex is the
// number of records' ends on it, so a self loop counts twice.
type Profile struct {
	Mean    float64 `json:"mean"`
	Median  int64   `json:"median"` // the lower one, of an even number
	Largest int64   `json:"largest"`
	// TopShare is the share of all ends that is on the hundredth of the
	// vertices, rounded up, with the highest degrees.
	TopShare float64 `json:"top_percent_share"`
}

// Measure returns the profile of g, which must have a record, and its number of self loops.
func Measure(g *graph.Graph) (profile Profile, selfLoops int64) {
	degrees := mem.Alloc[int64](len(g.Keys))
	defer mem.Free(degrees)
	for _, r := range g.Records {
		degrees[r.U]++
		degrees[r.V]++
		if r.U == r.V {
			selfLoops++
		}
	}
	return summarize(degrees, 2*int64(len(g.Records))), selfLoops
}

func summarize(degrees []int64, ends int64) Profile {
	// M records allow only about 2√M different degrees, so the map stays small.
	holders := map[int64]int64{}
	for _, d := range degrees {
		holders[d]++
	}
	vertices := int64(len(degrees))
	ascending := slices.Sorted(maps.Keys(holders))
	p := Profile{Mean: float64(ends) / float64(vertices), Largest: ascending[len(ascending)-1]}
	top := (vertices + 99) / 100
	var above, topEnds int64
	for _, d := range slices.Backward(ascending) {
		topEnds += d * min(holders[d], max(top-above, 0))
		if above <= vertices/2 {
			p.Median = d
		}
		above += holders[d]
	}
	p.TopShare = float64(topEnds) / float64(ends)
	return p
}
