package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// A goal bounds a figure from one side. The zero goal asks for nothing.
type goal struct {
	limit float64
	floor bool
}

func atMost(limit float64) goal  { return goal{limit: limit} }
func atLeast(limit float64) goal { return goal{limit: limit, floor: true} }

func (g goal) String() string {
	switch {
	case g == goal{}:
		return ""
	case g.floor:
		return fmt.Sprintf("at least %.4g", g.limit)
	}
	return fmt.Sprintf("at most %.4g", g.limit)
}

// judge returns a figure with its verdict, which rounding does not affect.
func (g goal) judge(value float64) string {
	figure := fmt.Sprintf("%#.4g", value)
	if g == (goal{}) {
		return figure
	}
	return verdict(figure, g.floor && value >= g.limit || !g.floor && value <= g.limit)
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
