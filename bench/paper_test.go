package main

import (
	"math"
	"testing"
)

func TestPaperArithmetic(t *testing.T) {
	for _, c := range []struct {
		name      string
		got, want float64
	}{
		{"zeta(1.5)", zeta(1.5), 2.612375348685488},
		{"zeta(2)", zeta(2), math.Pi * math.Pi / 6},
		{"zeta(4)", zeta(4), math.Pow(math.Pi, 4) / 90},
		{"one throw", binsHit(7, 1), 1},
		{"three throws at two bins", binsHit(2, 3), 1.75},
		{"Theorem 1", theoremBound(summary{Records: 12, Vertices: 10, Parts: 6}), 2.8},
		{"standard error", relativeStandardError([]float64{1, 2, 3, 4, 5}), math.Sqrt(0.5) / 3},
	} {
		if !(math.Abs(c.got-c.want) < 1e-9) {
			t.Errorf("%s is %v, want %v", c.name, c.got, c.want)
		}
	}
}

// The paper prints two decimals, some rounded and some cut off.
func TestThePapersBoundsAreThoseOf128Parts(t *testing.T) {
	dne := func(exponent, _ float64) float64 { return expansionBound(discreteMeanDegree(exponent)) }
	for _, c := range []struct {
		method  string
		bound   func(exponent, parts float64) float64
		printed []float64
	}{
		{"random", randomBound, []float64{5.88, 3.46, 2.64, 2.23}},
		{"grid", gridBound, []float64{4.82, 3.13, 2.47, 2.13}},
		{"dbh", dbhBound, []float64{5.54, 3.19, 2.42, 2.05}},
		{"dne", dne, []float64{2.88, 2.12, 1.88, 1.75}},
	} {
		for i, exponent := range []float64{2.2, 2.4, 2.6, 2.8} {
			if got := c.bound(exponent, 128); !(math.Abs(got-c.printed[i]) < 0.01) {
				t.Errorf("%s at %v: %.4f, but the paper has %v", c.method, exponent, got, c.printed[i])
			}
		}
	}
}
