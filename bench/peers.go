package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// recorded returns a figure of another partitioner, from the row of a shared table
// that starts with the given cells. It is NaN if there is no such row.
func (b *bench) recorded(file, column string, g graph, cells ...string) float64 {
	if !isStandard(g.name) {
		return math.NaN()
	}
	path := filepath.Join(b.shared, "graphs", file)
	text, err := os.ReadFile(path)
	if !b.check(err) {
		return math.NaN()
	}
	value, err := lookUp(string(text), column, append([]string{g.name}, cells...))
	if err != nil {
		b.check(fmt.Errorf("%s: %w", path, err))
		return math.NaN()
	}
	return value
}

func lookUp(tsv, column string, key []string) (float64, error) {
	reader := csv.NewReader(strings.NewReader(tsv))
	reader.Comma = '\t'
	rows, err := reader.ReadAll()
	if err != nil {
		return 0, err
	}
	if len(rows) == 0 || slices.Index(rows[0], column) < len(key) {
		return 0, fmt.Errorf("it has no column %s", column)
	}
	for _, row := range rows[1:] {
		if slices.Equal(row[:len(key)], key) {
			return strconv.ParseFloat(row[slices.Index(rows[0], column)], 64)
		}
	}
	return math.NaN(), nil
}

// numberAfter returns the number that follows a label in a peer's log.
func numberAfter(log, label string) (float64, error) {
	match := regexp.MustCompile(regexp.QuoteMeta(label) + `\s*(\d+(\.\d+)?(e[-+]?\d+)?)`).FindStringSubmatch(log)
	if match == nil {
		return 0, fmt.Errorf("the peer's log has no figure for %q", label)
	}
	return strconv.ParseFloat(match[1], 64)
}

// runHEP runs HEP once, with τ=100, its setting of best quality. It writes no assignment.
func (b *bench) runHEP(g graph) summary {
	if b.hep == "" {
		return unknown()
	}
	return b.repeat("hep "+g.input, 1, func() (s summary, err error) {
		// HEP leaves a converted copy beside its input, and would trust it in a later run.
		folder, err := os.MkdirTemp(b.work, "hep-")
		if err != nil {
			return s, err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
		text, err := filepath.Abs(b.simpleCopy(g))
		if err != nil {
			return s, err
		}
		link := filepath.Join(folder, "graph.txt")
		if err := os.Symlink(text, link); err != nil {
			return s, err
		}
		p, err := b.execute(b.hep, "-filename", link, "-p", "32", "-method", "hep", "-hdf", "100")
		if err != nil {
			return s, err
		}
		s = unknown()
		s.wall = p.wall
		var errRF, errTime error
		s.RF, errRF = numberAfter(p.stderr, "] replication factor:")
		s.Seconds.Partition, errTime = numberAfter(p.stderr, "] time used for partitioning:")
		return s, errors.Join(errRF, errTime)
	})
}

// runMETIS runs gpmetis once, at 3% imbalance. Its communication volume is cleave's halo.
// With degrees, it balances those too.
func (b *bench) runMETIS(g graph, degrees bool) summary {
	if b.gpmetis == "" {
		return unknown()
	}
	return b.repeat(fmt.Sprint("gpmetis ", degrees, g.input), 1, func() (s summary, err error) {
		edges, err := b.load(g)
		if err != nil {
			return s, err
		}
		path := filepath.Join(b.work, "metis.graph")
		if err := writeMETIS(path, edges, degrees); err != nil {
			return s, err
		}
		p, err := b.execute(b.gpmetis, "-ufactor=30", "-nooutput", path, "32")
		if err != nil {
			return s, err
		}
		s = unknown()
		s.wall = p.wall
		var errCut, errHalo error
		s.EdgeCut, errCut = numberAfter(p.stdout, "Edgecut:")
		s.Halo, errHalo = numberAfter(p.stdout, "communication volume:")
		return s, errors.Join(errCut, errHalo)
	})
}

// recordedOr prefers the recorded figure, on which the targets were set, to one of this run.
func recordedOr(recorded float64, measure func() float64) float64 {
	if math.IsNaN(recorded) {
		return measure()
	}
	return recorded
}
