package main

import (
	"math"
	"strings"
	"testing"
)

func TestAverages(t *testing.T) {
	for _, test := range []struct {
		name      string
		got, want float64
	}{
		{"median of one", median([]float64{7}), 7},
		{"median of an odd number", median([]float64{90, 1, 3}), 3},
		{"median of an even number", median([]float64{4, 90, 1, 3}), 3.5},
		{"spread", spread([]float64{4, 5, 3}), 0.5},
		{"geometric mean", geometricMean([]float64{1, 2, 32}), 4},
		{"geometric mean of a ratio and its inverse", geometricMean([]float64{4, 0.25}), 1},
	} {
		if math.Abs(test.got-test.want) > 1e-12 {
			t.Errorf("%s: got %v, want %v", test.name, test.got, test.want)
		}
	}
}

func TestGoals(t *testing.T) {
	for _, test := range []struct {
		goal  goal
		value float64
		want  string
	}{
		{atMost(1.02), 1.02, "at most 1.02: 1.020, met"},
		{atMost(1.02), 1.02001, "at most 1.02: 1.020, **missed**"},
		{atMost(28), 9, "at most 28: 9.000, met"},
		{atLeast(3), 3, "at least 3: 3.000, met"},
		{atLeast(3), 2.5, "at least 3: 2.500, **missed**"},
		{atLeast(3), math.NaN(), "at least 3: NaN, **missed**"},
		{atMost(3), math.NaN(), "at most 3: NaN, **missed**"},
		{goal{}, 12.345678, ": 12.35"},
	} {
		if got := test.goal.String() + ": " + test.goal.judge(test.value); got != test.want {
			t.Errorf("got %q, want %q", got, test.want)
		}
	}
}

func TestTheCapIsExact(t *testing.T) {
	// In floats, 1.1·100/2 is a little over 55.
	for _, test := range []struct{ records, parts, limit int64 }{
		{100, 2, 55}, {101, 2, 56}, {3, 8, 1}, {320_000_000_000, 32, 11_000_000_000},
	} {
		full := result{Records: test.records, Parts: test.parts, LargestPart: test.limit}
		over := full
		over.LargestPart++
		if !full.capHeld(false) || over.capHeld(false) {
			t.Errorf("the cap of %d records in %d parts is not %d", test.records, test.parts, test.limit)
		}
	}
}

func TestASpeedTargetIsARatioOfMedians(t *testing.T) {
	took := func(seconds ...float64) (runs []result) {
		for _, s := range seconds {
			runs = append(runs, result{Records: 10, PeakMemory: int64(100 * s), Seconds: phases{Total: s}})
		}
		return runs
	}
	runs := timings{fast: took(2, 50, 1), hep: took(5, 7, 900)}
	for want, target := range map[string]speedTarget{
		"3.500, met":         {metric: totalTime, of: hep, over: fast, goal: atLeast(3)},
		"0.2857, **missed**": {metric: totalTime, of: fast, over: hep, goal: atLeast(3)},
		"20.00, met":         {metric: bytesPerEdge, of: fast, goal: atMost(28)},
		notMeasured:          {metric: totalTime, of: fast, over: dne, goal: atMost(3)},
	} {
		if got := runs.judge(target); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestATableKeepsNamesAsText(t *testing.T) {
	var got strings.Builder
	printTable(&got, 1, [][]string{{"graph", "RF"}, {"a|<b>", "1.5"}})
	if want := "| graph | RF |\n| --- | ---: |\n| a\\|\\<b> | 1.5 |\n\n"; got.String() != want {
		t.Errorf("got %q, want %q", got.String(), want)
	}
}
