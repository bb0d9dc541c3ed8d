// Package metrics turns the sizes of the parts into the figures that describe
// a partition.
package metrics

import (
	"math"
	"slices"
)

// A Summary scores one partition. Its JSON keys are part of the interface.
type Summary struct {
	Records int64 `json:"records"`
	// Vertices counts those in at least one record.
	Vertices int64 `json:"vertices"`
	Parts    int   `json:"parts"`
	// ReplicationFactor is the mean number of parts that hold a vertex.
	ReplicationFactor float64 `json:"replication_factor"`
	// EdgeBalance is the most records in a part over the mean.
	EdgeBalance float64 `json:"edge_balance"`
	// CapacityBalance is the most that a part holds over its share of the
	// capacities, or 0 if none were given.
	CapacityBalance float64 `json:"capacity_balance,omitempty"`
	// VertexBalance is the most vertices in a part over the mean.
	VertexBalance float64 `json:"vertex_balance"`
	// LargestPart and SmallestPart count records.
	LargestPart  int64 `json:"largest_part"`
	SmallestPart int64 `json:"smallest_part"`
	EmptyParts   int   `json:"-"`
}

// Summarize scores a partition from the records and the vertices in each part.
// There may be no capacities.
// Without records the ratios are 0, since JSON cannot carry a NaN.
func Summarize(vertices int64, partRecords, partVertices []int64, capacities []float64) Summary {
	s := Summary{Vertices: vertices, Parts: len(partRecords)}
	var replicas int64
	for part, records := range partRecords {
		s.Records += records
		replicas += partVertices[part]
		retired := len(capacities) > 0 && capacities[part] == 0
		if records == 0 && !retired {
			s.EmptyParts++
		}
	}
	if s.Records == 0 {
		return s
	}
	s.LargestPart, s.SmallestPart = slices.Max(partRecords), slices.Min(partRecords)
	s.ReplicationFactor = float64(replicas) / float64(vertices)
	s.EdgeBalance = float64(s.LargestPart) * float64(s.Parts) / float64(s.Records)
	s.VertexBalance = float64(slices.Max(partVertices)) * float64(s.Parts) / float64(replicas)
	if len(capacities) > 0 {
		s.CapacityBalance = fullest(partRecords, capacities) / float64(s.Records)
	}
	return s
}

// fullest returns the highest of the parts' records over their shares.
func fullest(records []int64, capacities []float64) (most float64) {
	var total float64
	largest := slices.Max(capacities) // as the unit, it keeps the sum finite
	for _, capacity := range capacities {
		total += capacity / largest
	}
	for part, capacity := range capacities {
		if records[part] > 0 {
			most = max(most, float64(records[part])*total*(largest/capacity))
		}
	}
	return min(most, math.MaxFloat64)
}
