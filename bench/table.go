package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A table is printed as Markdown, under a heading if it has a title.
type table struct {
	title  string
	labels int // the columns that are no figures, which come first
	head   []string
	rows   [][]string
}

func newTable(title string, labels int, head ...string) *table {
	return &table{title: title, labels: labels, head: head}
}

// add appends a row.
func (t *table) add(label string, cells ...[]string) {
	t.rows = append(t.rows, append([]string{label}, slices.Concat(cells...)...))
}

func (b *bench) print(t *table) {
	if b.ctx.Err() != nil || len(t.rows) == 0 {
		return
	}
	if t.title != "" {
		fmt.Fprintf(b.out, "### %s\n\n", t.title)
	}
	rule := slices.Concat(slices.Repeat([]string{"---"}, t.labels), slices.Repeat([]string{"---:"}, len(t.head)-t.labels))
	escape := strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", `\<`, "[", `\[`, "\n", " ")
	for _, row := range append([][]string{t.head, rule}, t.rows...) {
		for _, cell := range row {
			fmt.Fprintf(b.out, "| %s ", escape.Replace(cell))
		}
		fmt.Fprintln(b.out, "|")
	}
	fmt.Fprintln(b.out)
}

// decimals formats figures, and leaves an unknown one empty.
func decimals(places int, values ...float64) []string {
	cells := make([]string, len(values))
	for i, value := range values {
		if !math.IsNaN(value) {
			cells[i] = strconv.FormatFloat(value, 'f', places, 64)
		}
	}
	return cells
}

// A target bounds a figure from one side.
type target struct {
	limit float64
	upper bool
}

func atMost(limit float64) target  { return target{limit, true} }
func atLeast(limit float64) target { return target{limit, false} }

func (t target) String() string {
	if t.upper {
		return fmt.Sprint("at most ", t.limit)
	}
	return fmt.Sprint("at least ", t.limit)
}

func (t target) verdict(value float64) string {
	switch {
	case math.IsNaN(value):
		return "not measured"
	case t.upper && value <= t.limit, !t.upper && value >= t.limit:
		return "met"
	}
	return "**missed**"
}

func newTargets(title string) *table {
	return newTable(title, 3, "figure", "target", "verdict", "measured")
}

// judge adds a row to a table of targets. The verdict is taken before rounding.
func (t *table) judge(figure string, want target, value float64) {
	places := 3
	if value >= 100 {
		places = 0
	} else if value >= 10 {
		places = 1
	}
	t.add(figure, []string{want.String(), want.verdict(value)}, decimals(places, value))
}

// judgeMean judges the geometric mean of one figure a graph.
func (t *table) judgeMean(figure string, want target, values []float64) {
	if len(values) > 0 {
		t.judge(fmt.Sprintf("%s: mean of %d", figure, len(values)), want, geometricMean(values))
	}
}

func (t *table) judgeWorst(figure string, want target, values []float64) {
	if len(values) == 0 {
		return
	}
	worst := slices.Min(values)
	if want.upper {
		worst = slices.Max(values)
	}
	t.judge(fmt.Sprintf("%s: worst of %d", figure, len(values)), want, worst)
}

func geometricMean(values []float64) float64 {
	sum := 0.0
	for _, value := range values {
		sum += math.Log(value)
	}
	return math.Exp(sum / float64(len(values)))
}

// each returns one figure a graph.
func each(graphs []graph, figure func(graph) float64) []float64 {
	values := make([]float64, len(graphs))
	for i, g := range graphs {
		values[i] = figure(g)
	}
	return values
}
