package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// peers holds the replication factors that other partitioners reach.
type peers struct {
	graphs, tools []string // in the file's order
	factors       map[peerRun]float64
}

type peerRun struct {
	graph string
	parts int
	tool  string
}

var peerColumns = []string{"graph", "k", "tool", "replication_factor"}

// parsePeers reads peers.tsv. Columns after the fourth are ignored.
func parsePeers(text string) (peers, error) {
	p := peers{factors: map[peerRun]float64{}}
	for i, line := range strings.Split(strings.TrimPrefix(text, "\uFEFF"), "\n") {
		fields := strings.Split(strings.TrimSuffix(line, "\r"), "\t")
		fields = fields[:min(len(fields), len(peerColumns))]
		if i == 0 {
			if !slices.Equal(fields, peerColumns) {
				return p, fmt.Errorf("line 1: expected the tab-separated columns %s", strings.Join(peerColumns, ", "))
			}
		} else if strings.TrimSpace(line) != "" {
			if err := p.add(fields); err != nil {
				return p, fmt.Errorf("line %d: %w", i+1, err)
			}
		}
	}
	return p, nil
}

func (p *peers) add(fields []string) error {
	if len(fields) < len(peerColumns) {
		return fmt.Errorf("expected %d columns, found %d", len(peerColumns), len(fields))
	}
	parts, err := strconv.Atoi(fields[1])
	if err != nil {
		return fmt.Errorf("%q is not a number of parts", fields[1])
	}
	factor, ok := parsePositive(fields[3])
	if !ok {
		return fmt.Errorf("%q is not a replication factor", fields[3])
	}
	run := peerRun{fields[0], parts, fields[2]}
	if _, repeated := p.factors[run]; repeated {
		return fmt.Errorf("a second row for %q on %q at k=%d", run.tool, run.graph, parts)
	}
	p.factors[run] = factor
	if !slices.Contains(p.graphs, run.graph) {
		p.graphs = append(p.graphs, run.graph)
	}
	if !slices.Contains(p.tools, run.tool) {
		p.tools = append(p.tools, run.tool)
	}
	return nil
}

// best returns the lowest factor that any of the tools has for a graph.
func (p peers) best(graph string, parts int, tools []string) (lowest float64, found bool) {
	for _, tool := range tools {
		if factor, ok := p.factors[peerRun{graph, parts, tool}]; ok && (!found || factor < lowest) {
			lowest, found = factor, true
		}
	}
	return lowest, found
}
