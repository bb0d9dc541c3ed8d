package main

import (
	"math"
	"testing"

	"cleave/engine"
)

func expectWithin(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*want) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func TestFitCosts(t *testing.T) {
	for name, c := range map[string]struct {
		seen []observation
		want []float64
	}{
		"exact":             {[]observation{{[]float64{1, 1e9}, 5}, {[]float64{1, 2e9}, 7}, {[]float64{1, 5e9}, 13}}, []float64{3, 2e-9}},
		"no negative cost":  {[]observation{{[]float64{1, 1}, 2}, {[]float64{1, 2}, 1}}, []float64{1.2, 0}},
		"a term never seen": {[]observation{{[]float64{0, 1}, 4}, {[]float64{0, 2}, 8}}, []float64{0, 4}},
		"a value of zero":   {[]observation{{[]float64{0}, 0}, {[]float64{2}, 6}}, []float64{3}},
	} {
		for i, cost := range fitCosts(c.seen) {
			expectWithin(t, name, cost, c.want[i], 1e-9)
		}
	}
}

func TestAScalingModelIsRecoveredFromItsOwnPredictions(t *testing.T) {
	truth := scalingModel{powerLaw{0.7, 0.5}, []float64{9, 4, 2}, []float64{30, 3}, []float64{14, 5, 200}, []float64{2e-7, 1e-7, 5e-8, 1e-6}}
	var trials []trial
	for _, d := range fittedRuns {
		trials = append(trials, trial{d, truth.predict(d)})
	}
	want := truth.predict(trillionRun).figures()
	for i, got := range fitScaling(trials).predict(trillionRun).figures() {
		expectWithin(t, tallyHead[i], got, want[i], 1e-6)
	}
}

func TestTheSlowdownPassesThroughTheLargeRun(t *testing.T) {
	slowdown := slowdownFrom(trial{deploy(16, 16, 1), tally{cpuSeconds: 0.25}})
	expectWithin(t, "the large run's CPU time", 0.25*1024*slowdown.at(1<<30), anchorCPUSeconds, 1e-9)
}

func TestATrialAgreesWithTheCensus(t *testing.T) {
	for _, ranks := range []int{1, 4} {
		d := deploy(11, 8, ranks)
		got, err := d.try(t.Context(), engine.Options{Parts: 4, Method: engine.DNE})
		if err != nil {
			t.Fatal(err)
		}
		expectWithin(t, "a rank's vertices", got.rankVertices, d.census().rankVertices, 0.1)
		if (got.bytes > 0) != (ranks > 1) || ranks > 1 && got.exchanges < got.rounds {
			t.Errorf("%d ranks came to %+v", ranks, got.tally)
		}
	}
}

func TestTheCensusHoldsForTheLargeRun(t *testing.T) {
	expectWithin(t, "the vertices", deploy(anchorScale, 16, 1).census().vertices, 32_801_173, 0.001)
}
