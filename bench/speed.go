package main

import (
	"context"
	"errors"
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

// timings holds the runs on one graph.
type timings map[*setup][]result

func (t timings) values(s *setup, m metric) (values []float64) {
	for _, r := range t[s] {
		values = append(values, m(r))
	}
	return values
}

func (t timings) judge(target speedTarget) string {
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

// timedSetups returns, once each, the setups that the targets need and that can run.
func (b *bench) timedSetups() (setups []*setup) {
	for _, target := range speedTargets {
		for _, s := range []*setup{target.over, target.of} {
			if s != nil && s != recorded && (!s.isHEP || b.hep != "") && !slices.Contains(setups, s) {
				setups = append(setups, s)
			}
		}
	}
	return setups
}

// inTurn runs every setup before it repeats any, so that a slow spell of the
// machine falls on both sides of a ratio.
func (b *bench) inTurn(ctx context.Context, setups []*setup, graph string) (timings, error) {
	t := timings{}
	for range b.runs {
		for _, s := range setups {
			r, err := b.run(ctx, s, graph)
			if err != nil {
				return nil, err
			}
			t[s] = append(t[s], r)
		}
	}
	return t, nil
}

func (b *bench) speed(ctx context.Context) error {
	setups := b.timedSetups()
	phases, verdicts := [][]string{phaseHead()}, [][]string{{"figure", "target"}}
	for _, target := range speedTargets {
		verdicts = append(verdicts, []string{target.title, target.goal.String()})
	}
	for _, graph := range largeGraphs {
		if !chosen(b.graphs, graph.name) {
			continue
		}
		path, err := b.provide(ctx, graph)
		if errors.Is(err, errNoGenerator) {
			fmt.Fprintf(b.log, "%s is skipped: %v.\n", graph.name, err)
			continue
		} else if err != nil {
			return err
		}
		t, err := b.inTurn(ctx, setups, path)
		if err != nil {
			return err
		}
		t[recorded] = []result{{Replication: graph.reference}}
		for _, s := range setups {
			phases = append(phases, t.phaseRow(graph.name, s))
		}
		verdicts[0] = append(verdicts[0], graph.name)
		for i, target := range speedTargets {
			verdicts[i+1] = append(verdicts[i+1], t.judge(target))
		}
	}
	if len(phases) == 1 {
		fmt.Fprintln(b.log, "Speed is skipped: no large graph is both chosen and at hand.")
		return nil
	}

	fmt.Fprintf(b.out, "## Speed\n\nMedians. Runs of each setup, made in turn: %d.\n\n", b.runs)
	printTable(b.out, 2, phases)
	printTable(b.out, 2, verdicts)
	if b.hep == "" {
		fmt.Fprintln(b.log, "Set HEP_BIN to a HEP binary to measure against it.")
	}
	return nil
}
