package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// A goal bounds a figure. The zero goal asks for nothing.
type goal struct {
	text string
	met  func(value float64) bool
}

func atMost(limit float64) goal {
	return goal{fmt.Sprintf("at most %.4g", limit), func(value float64) bool { return value <= limit }}
}

func atLeast(limit float64) goal {
	return goal{fmt.Sprintf("at least %.4g", limit), func(value float64) bool { return value >= limit }}
}

func below(limit float64) goal {
	return goal{fmt.Sprintf("below %.4g", limit), func(value float64) bool { return value < limit }}
}

func between(lo, hi float64) goal {
	return goal{fmt.Sprintf("%.4g to %.4g", lo, hi), func(value float64) bool { return lo <= value && value <= hi }}
}

var same = goal{"exactly 1", func(ratio float64) bool { return ratio == 1 }}

func (g goal) String() string { return g.text }
func (g goal) isSet() bool    { return g.met != nil }

// judge returns a figure with its verdict, which rounding does not affect.
func (g goal) judge(value float64) string {
	figure := fmt.Sprintf("%#.4g", value)
	if !g.isSet() {
		return figure
	}
	return verdict(figure, g.met(value))
}

func verdict(figure string, met bool) string {
	if met {
		return figure + ", met"
	}
	return figure + ", **missed**"
}

const notMeasured = "not measured"

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// spread returns the range of the values as a share of their median.
func spread(values []float64) float64 {
	return (slices.Max(values) - slices.Min(values)) / median(values)
}

func geometricMean(values []float64) float64 {
	sum := 0.0
	for _, value := range values {
		sum += math.Log(value)
	}
	return math.Exp(sum / float64(len(values)))
}

var escapeCell = strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", `\<`, "[", `\[`)

// printTable prints a Markdown table whose first row is its head. The first few
// columns are labels, and the rest are figures, aligned right.
func printTable(out io.Writer, labels int, rows [][]string) {
	for i, row := range rows {
		for _, cell := range row {
			fmt.Fprintf(out, "| %s ", escapeCell.Replace(cell))
		}
		fmt.Fprintln(out, "|")
		if i == 0 {
			fmt.Fprintln(out, strings.Repeat("| --- ", labels)+strings.Repeat("| ---: ", len(row)-labels)+"|")
		}
	}
	fmt.Fprintln(out)
}
