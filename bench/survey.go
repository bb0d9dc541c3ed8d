package main

import (
	"fmt"
	"slices"
)

// A survey holds the runs on the real graphs, and what the peers reach there.
type survey struct {
	graphs []string
	runs   map[string]map[*setup]result // without those that could not meet their bound
	known  peers
}

// A yardstick is a setup of our own, or else the best of some peers, or of all.
type yardstick struct {
	name  string
	own   *setup
	peers []string
}

// A qualityTarget bounds a setup's replication factor, as a ratio to a
// yardstick, over the real graphs.
type qualityTarget struct {
	of          *setup
	over        yardstick
	mean, worst goal
	wins        goal // the share of the graphs on which the ratio is at most 1
}

// A column gives a replication factor for each graph that it has one for.
type column struct {
	title  string
	parts  int
	factor func(graph string) (float64, bool)
}

func (s *survey) column(of yardstick, parts int) column {
	return column{of.name, parts, func(graph string) (float64, bool) {
		if of.own != nil {
			r, ran := s.runs[graph][of.own]
			return r.Replication, ran
		}
		if of.peers == nil {
			return s.known.best(graph, parts, s.known.tools)
		}
		return s.known.best(graph, parts, of.peers)
	}}
}

func (s *survey) ownColumns(setups ...*setup) (columns []column) {
	for _, own := range setups {
		columns = append(columns, s.column(yardstick{name: own.name, own: own}, own.parts))
	}
	return columns
}

func (s *survey) peerColumns(parts int) (columns []column) {
	for _, tool := range s.known.tools {
		columns = append(columns, s.column(yardstick{name: "peer " + tool, peers: []string{tool}}, parts))
	}
	return columns
}

// ratios returns those of the graphs that have both figures, and the graphs.
func (s *survey) ratios(of column, over yardstick) (ratios []float64, graphs []string) {
	for _, graph := range s.graphs {
		own, ran := of.factor(graph)
		if other, found := s.column(over, of.parts).factor(graph); ran && found {
			ratios, graphs = append(ratios, own/other), append(graphs, graph)
		}
	}
	return ratios, graphs
}

func (s *survey) table(columns []column) [][]string {
	rows := [][]string{{"graph"}}
	for _, graph := range s.graphs {
		rows = append(rows, []string{graph})
	}
	means := []string{"over the reference"}
	for _, c := range columns {
		rows[0] = append(rows[0], c.title)
		for i, graph := range s.graphs {
			rows[i+1] = append(rows[i+1], cell(c.factor(graph)))
		}
		ratios, _ := s.ratios(c, reference)
		means = append(means, cell(geometricMean(ratios), len(ratios) > 0))
	}
	return append(rows, means)
}

func cell(figure float64, known bool) string {
	if !known {
		return ""
	}
	return fmt.Sprintf("%.3f", figure)
}

func (s *survey) verdicts(t qualityTarget) [][]string {
	ratios, graphs := s.ratios(s.ownColumns(t.of)[0], t.over)
	mean, worst, wins := notMeasured, notMeasured, notMeasured
	if len(ratios) > 0 {
		highest := slices.Max(ratios)
		won := slices.DeleteFunc(slices.Clone(ratios), func(ratio float64) bool { return ratio > 1 })
		mean = t.mean.judge(geometricMean(ratios))
		worst = t.worst.judge(highest) + " (" + graphs[slices.Index(ratios, highest)] + ")"
		wins = t.wins.judge(float64(len(won)) / float64(len(ratios)))
	}
	title := t.of.name + " over " + t.over.name
	if t.wins.isSet() {
		return [][]string{{fmt.Sprintf("%s: share of %d at or below 1", title, len(ratios)), t.wins.String(), wins}}
	}
	return [][]string{
		{fmt.Sprintf("%s: geometric mean of %d", title, len(ratios)), t.mean.String(), mean},
		{title + ": worst", t.worst.String(), worst},
	}
}

// boundsHeld counts a run that failed for its bound as one that passed it.
func (s *survey) boundsHeld(setups []*setup) []string {
	held, all := 0, len(setups)*len(s.graphs)
	for _, runs := range s.runs {
		for of, r := range runs {
			if r.capHeld(of.tight) {
				held++
			}
		}
	}
	return []string{"runs with their bounds held", "all", verdict(fmt.Sprintf("%d of %d", held, all), held == all)}
}
