package main

import (
	"math"
	"slices"
)

// An observation is a measured value and the terms that are to explain it.
type observation struct {
	terms []float64
	value float64
}

// fitCosts returns the cost of each term that gives the least squares of the
// relative errors. No cost is negative, since that could cancel another within
// the data and not beyond it. Values of 0 have no relative error and are left out.
func fitCosts(seen []observation) []float64 {
	n := len(seen[0].terms)
	seen = slices.DeleteFunc(slices.Clone(seen), func(o observation) bool { return o.value == 0 })
	best, least := make([]float64, n), math.Inf(1)
	for subset := 1; subset < 1<<n; subset++ {
		costs := leastSquares(seen, n, subset)
		if costs == nil || slices.Min(costs) < 0 {
			continue
		}
		squares := 0.0
		for _, o := range seen {
			miss := weighted(costs, o.terms)/o.value - 1
			squares += miss * miss
		}
		if squares < least {
			best, least = costs, squares
		}
	}
	return best
}

// leastSquares solves the normal equations for the terms whose bits are set in
// subset. It returns nil if one of them depends on the others.
func leastSquares(seen []observation, n, subset int) []float64 {
	rows, diagonal := make([][]float64, n), make([]float64, n)
	for i := range rows {
		rows[i] = make([]float64, n+1)
		if subset>>i&1 == 0 {
			rows[i][i] = 1
			continue
		}
		for _, o := range seen {
			for j, term := range o.terms {
				rows[i][j] += o.terms[i] * term / (o.value * o.value)
			}
			rows[i][n] += o.terms[i] / o.value
		}
		diagonal[i] = rows[i][i]
	}
	for i, pivot := range rows {
		if pivot[i] <= 1e-10*diagonal[i] {
			return nil
		}
		for r, row := range rows {
			if factor := row[i] / pivot[i]; r != i {
				for j := range row {
					row[j] -= factor * pivot[j]
				}
			}
		}
	}
	costs := make([]float64, n)
	for i, row := range rows {
		if subset>>i&1 == 1 {
			costs[i] = row[n] / row[i]
		}
	}
	return costs
}

func weighted(costs, terms []float64) (sum float64) {
	for i, term := range terms {
		sum += costs[i] * term
	}
	return sum
}

// A powerLaw is y = factor·x^exponent.
type powerLaw struct{ factor, exponent float64 }

func (p powerLaw) at(x float64) float64 { return p.factor * math.Pow(x, p.exponent) }

// fitPowerLaw draws the least-squares line through the logarithms.
func fitPowerLaw(xs, ys []float64) powerLaw {
	midX, midY := geometricMean(xs), geometricMean(ys)
	var rise, run float64
	for i := range xs {
		dx := math.Log(xs[i] / midX)
		rise, run = rise+dx*math.Log(ys[i]/midY), run+dx*dx
	}
	return powerLaw{midY / math.Pow(midX, rise/run), rise / run}
}
