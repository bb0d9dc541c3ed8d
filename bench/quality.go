package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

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

	s, setups := &survey{known: known, runs: map[string]map[*setup]result{}}, slices.Concat(methods, variants)
	for _, graph := range known.graphs {
		if chosen(b.graphs, graph) {
			s.graphs = append(s.graphs, graph)
			if s.runs[graph], err = b.runEach(ctx, setups, filepath.Join(folder, graph+".txt.gz")); err != nil {
				return err
			}
		}
	}
	if len(s.graphs) == 0 {
		fmt.Fprintf(b.log, "Quality is skipped: none of the graphs in %s was chosen.\n", path)
		return nil
	}

	fmt.Fprint(b.out, "## Quality\n\nReplication factors. The last row is a geometric mean over the graphs that have a figure.\n\n")
	printTable(b.out, 1, s.table(slices.Concat(s.ownColumns(methods...), s.peerColumns(standard.parts))))
	printTable(b.out, 1, s.table(s.ownColumns(variants...)))
	verdicts := [][]string{{"figure", "target", "measured"}}
	for _, target := range qualityTargets {
		verdicts = append(verdicts, s.verdicts(target)...)
	}
	printTable(b.out, 2, append(verdicts, s.boundsHeld(setups)))
	return nil
}

// runEach leaves out a run that cannot meet its bound on the vertices: that is a finding.
func (b *bench) runEach(ctx context.Context, setups []*setup, graph string) (map[*setup]result, error) {
	runs := map[*setup]result{}
	for _, s := range setups {
		switch r, err := b.run(ctx, s, graph); {
		case err == nil:
			runs[s] = r
		case strings.Contains(err.Error(), "the vertex imbalance reached"):
			fmt.Fprintln(b.log, err)
		default:
			return nil, err
		}
	}
	return runs, nil
}
