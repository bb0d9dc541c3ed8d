package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// A qualityTarget bounds a setup's replication factor, as a ratio to the best of
// some peers, over the real graphs.
type qualityTarget struct {
	of          *setup
	over        string // what the peers are called
	peers       []string
	mean, worst goal
}

// A score is what a qualityTarget has gathered so far.
type score struct {
	qualityTarget
	ratios     []float64
	worstGraph string
	runs, held int // held counts the runs within the cap
}

// add takes in one graph's run, and returns its cells of the table.
func (s *score) add(graph string, r result, known peers) []string {
	s.runs++
	if r.capHeld() {
		s.held++
	}
	own := fmt.Sprintf("%.3f", r.Replication)
	peer, found := known.best(graph, s.of.parts, s.peers)
	if !found {
		return []string{own, "", ""}
	}
	ratio := r.Replication / peer
	if len(s.ratios) == 0 || ratio > slices.Max(s.ratios) {
		s.worstGraph = graph
	}
	s.ratios = append(s.ratios, ratio)
	return []string{own, fmt.Sprintf("%.3f", peer), fmt.Sprintf("%.3f", ratio)}
}

func (s *score) verdicts() [][]string {
	mean, worst := notMeasured, notMeasured
	if len(s.ratios) > 0 {
		mean, worst = s.mean.judge(geometricMean(s.ratios)), s.worst.judge(slices.Max(s.ratios))+" ("+s.worstGraph+")"
	}
	title := s.of.name + " over " + s.over
	return [][]string{
		{fmt.Sprintf("%s: geometric mean of %d", title, len(s.ratios)), s.mean.String(), mean},
		{title + ": worst", s.worst.String(), worst},
		{s.of.name + ": graphs with the cap held", "all", verdict(fmt.Sprintf("%d of %d", s.held, s.runs), s.held == s.runs)},
	}
}

// quality runs each setup once on each graph: the result does not vary.
func (b *bench) quality(ctx context.Context) error {
	folder := filepath.Join(b.shared, "graphs")
	path := filepath.Join(folder, "peers.tsv")
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		fmt.Fprintf(b.log, "Quality is skipped: %s is absent.\n", path)
		return nil
	} else if err != nil {
		return err
	}
	known, err := parsePeers(string(text))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	var scores []*score
	rows := [][]string{{"graph"}}
	for _, target := range qualityTargets {
		scores = append(scores, &score{qualityTarget: target})
		rows[0] = append(rows[0], target.of.name, target.over, "ratio")
	}
	for _, graph := range known.graphs {
		if !chosen(b.graphs, graph) {
			continue
		}
		row := []string{graph}
		for _, s := range scores {
			r, err := b.run(ctx, s.of, filepath.Join(folder, graph+".txt.gz"))
			if err != nil {
				return err
			}
			row = append(row, s.add(graph, r, known)...)
		}
		rows = append(rows, row)
	}
	if len(rows) == 1 {
		fmt.Fprintf(b.log, "Quality is skipped: none of the graphs in %s was chosen.\n", path)
		return nil
	}

	fmt.Fprint(b.out, "## Quality\n\nReplication factors.\n\n")
	printTable(b.out, 1, rows)
	verdicts := [][]string{{"figure", "target", "measured"}}
	for _, s := range scores {
		verdicts = append(verdicts, s.verdicts()...)
	}
	printTable(b.out, 2, verdicts)
	return nil
}
