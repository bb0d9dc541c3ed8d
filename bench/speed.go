package main

import (
	"context"
	"fmt"
	"slices"
)

// A speedTarget bounds the median of a metric in one setup, over its median in
// another, on each large graph.
type speedTarget struct {
	title    string
	metric   metric
	of, over *setup // over is nil for a figure that stands alone
	goal     goal
}

// timings holds the runs on one graph. A setup that failed is there, with none.
type timings map[*setup][]result

func (t timings) values(s *setup, m metric) (values []float64) {
	for _, r := range t[s] {
		values = append(values, m(r))
	}
	return values
}

func (t timings) judge(target speedTarget) string {
	if runs, tried := t[target.of]; tried && len(runs) == 0 {
		return verdict("failed", false)
	}
	if len(t[target.of]) == 0 || target.over != nil && len(t[target.over]) == 0 {
		return notMeasured
	}
	value := median(t.values(target.of, target.metric))
	if target.over != nil {
		value /= median(t.values(target.over, target.metric))
	}
	return target.goal.judge(value)
}

var phaseColumns = []struct {
	title, format string
	metric        metric
}{
	{"read, s", "%.2f", readTime},
	{"build, s", "%.2f", buildTime},
	{"partition, s", "%.2f", partitionTime},
	{"write, s", "%.2f", writeTime},
	{"total, s", "%.2f", totalTime},
	{"bytes an edge", "%.1f", bytesPerEdge},
	{"RF", "%.3f", replication},
	{"edge balance", "%.3f", balance},
}

func phaseHead() []string {
	row := []string{"graph", "run"}
	for _, column := range phaseColumns {
		row = append(row, column.title)
	}
	return append(row, "spread of total")
}

func (t timings) phaseRow(graph string, s *setup) []string {
	row := []string{graph, s.name}
	for _, column := range phaseColumns {
		row = append(row, fmt.Sprintf(column.format, median(t.values(s, column.metric))))
	}
	if len(t[s]) == 1 {
		return append(row, "")
	}
	return append(row, fmt.Sprintf("%.0f%%", 100*spread(t.values(s, totalTime))))
}

// setupsOf returns, once each, the setups that some targets compare.
func setupsOf(targets []speedTarget) (setups []*setup) {
	for _, target := range targets {
		for _, s := range []*setup{target.over, target.of} {
			if s != nil && s != recorded && !slices.Contains(setups, s) {
				setups = append(setups, s)
			}
		}
	}
	return setups
}

func setupKeys() (keys []string) {
	for _, s := range setupsOf(slices.Concat(speedTargets, growthTargets)) {
		keys = append(keys, s.key())
	}
	return keys
}

// A scorecard gathers the runs and the verdicts for some targets, graph by graph.
type scorecard struct {
	targets          []speedTarget
	setups           []*setup // those that are chosen and can run
	phases, verdicts [][]string
}

func (b *bench) newScorecard(targets []speedTarget) *scorecard {
	c := &scorecard{phases: [][]string{phaseHead()}, verdicts: [][]string{{"figure", "target"}}}
	left := func(s *setup) bool { return !chosen(b.setups, s.key()) }
	c.setups = slices.DeleteFunc(setupsOf(targets), func(s *setup) bool { return left(s) || s.isHEP && b.hep == "" })
	for _, target := range targets {
		if !slices.ContainsFunc(setupsOf([]speedTarget{target}), left) {
			c.targets = append(c.targets, target)
			c.verdicts = append(c.verdicts, []string{target.title, target.goal.String()})
		}
	}
	return c
}

func (b *bench) score(ctx context.Context, c *scorecard, graph largeGraph, path string) error {
	t, err := b.inTurn(ctx, c.setups, path)
	if err != nil {
		return err
	}
	t[recorded] = []result{{Replication: graph.reference}}
	for _, s := range c.setups {
		if s != estimated && len(t[s]) > 0 {
			c.phases = append(c.phases, t.phaseRow(graph.name, s))
		}
	}
	c.verdicts[0] = append(c.verdicts[0], graph.name)
	for i, target := range c.targets {
		c.verdicts[i+1] = append(c.verdicts[i+1], t.judge(target))
	}
	return nil
}

func (b *bench) speed(ctx context.Context) error {
	large, growth := b.newScorecard(speedTargets), b.newScorecard(growthTargets)
	err := b.eachLargeGraph(ctx, func(graph largeGraph, path string) error { return b.score(ctx, large, graph, path) })
	if err == nil && chosen(b.graphs, growthGraphs) {
		err = b.score(ctx, growth, largeGraph{name: growthGraphs}, "")
	}
	if err != nil {
		return err
	}
	cards := slices.DeleteFunc([]*scorecard{large, growth}, func(c *scorecard) bool { return len(c.phases) == 1 })
	if len(cards) == 0 {
		fmt.Fprintln(b.log, "Speed is skipped: no large graph is both chosen and at hand.")
		return nil
	}
	fmt.Fprintf(b.out, "## Speed\n\nMedians. Runs of each setup, made in turn: %d; a row without a spread had one.\n\n", b.runs)
	for _, c := range cards {
		printTable(b.out, 2, c.phases)
		printTable(b.out, 2, c.verdicts)
	}
	if b.hep == "" {
		fmt.Fprintln(b.log, "Set HEP_BIN to a HEP binary to measure against it.")
	}
	return nil
}
