package engine

import (
	"fmt"
	"math"

	"cleave/internal/parallel"
)

// vertexBalance returns the most that any part has of its share of all parts' vertices.
func (p *partition) vertexBalance(census []int64) (most float64) {
	all, caps := float64(totalOf(census)), float64(totalOf(p.Cap))
	for part, n := range census {
		most = max(most, float64(n)*caps/(all*float64(p.Cap[part])))
	}
	return most
}

// requireVertexBalance fails the run if the parts' vertices pass a bound other than 0.
func (p *partition) requireVertexBalance(census []int64, bound float64) {
	if reached := p.vertexBalance(census); bound != 0 && reached > bound {
		parallel.Abort(fmt.Errorf("the vertex imbalance reached is %.3f, not %v; allow more vertex or edge imbalance, or use fewer parts",
			math.Ceil(reached*1000)/1000, bound))
	}
}

func totalOf(values []int64) (total int64) {
	for _, x := range values {
		total += x
	}
	return total
}
