package engine

import (
	"fmt"
	"math"
)

// vertexShares returns the most that each part may have of all parts' vertices, at some imbalance.
func (s *settings) vertexShares(imbalance float64) []float64 {
	shares := make([]float64, s.parts)
	all := s.allCapacity()
	for p := range shares {
		shares[p] = imbalance * s.capacity(p) / all
	}
	return shares
}

func (s *settings) capacity(part int) float64 {
	if s.capacities == nil {
		return 1
	}
	return s.capacities[part]
}

func (s *settings) allCapacity() (all float64) {
	for p := range s.parts {
		all += s.capacity(p)
	}
	return all
}

// vertexBalance returns the most that any part has of its share of all parts' vertices.
func (s *settings) vertexBalance(census []int64) (most float64) {
	copies, all := float64(totalOf(census)), s.allCapacity()
	for p, n := range census {
		most = max(most, float64(n)*all/(copies*s.capacity(p)))
	}
	return most
}

func (s *settings) vertexImbalanceError(reached float64) error {
	return fmt.Errorf("the vertex imbalance reached is %.3f, not %v; allow more vertex or edge imbalance, or use fewer parts",
		math.Ceil(reached*1000)/1000, s.vertexImbalance)
}

func totalOf(values []int64) (total int64) {
	for _, x := range values {
		total += x
	}
	return total
}

// vertexExcess is how far the parts' vertices are beyond their bound.
func (s *settings) vertexExcess(census []int64) float64 {
	if s.vertexImbalance == 0 {
		return 0
	}
	return max(s.vertexBalance(census)-s.vertexImbalance, 0)
}
