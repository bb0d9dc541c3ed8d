package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"cleave/internal/io/input"
)

// A setup is one way to partition a graph.
type setup struct {
	name           string
	parts, threads int
	layout         string
	flags          []string
	isHEP          bool
	tight          bool // α is 1, not 1.1
	once           bool // too slow to repeat
	fromCSR        bool
	bytesPerEdge   int64  // if not 0, it sets --memory
	generated      string // an rmat: input, in place of a large graph
}

// key is a setup's name as --setups takes it.
func (s *setup) key() string {
	return strings.ToLower(strings.NewReplacer(", ", "-", " ", "-", "=", "", ".", "").Replace(s.name))
}

// A result is what one run gave, under the keys of cleave's summary.
type result struct {
	Records     int64   `json:"records"`
	Vertices    int64   `json:"vertices"`
	Parts       int64   `json:"parts"`
	Replication float64 `json:"replication_factor"`
	Balance     float64 `json:"edge_balance"`
	LargestPart int64   `json:"largest_part"`
	PeakMemory  int64   `json:"peak_memory_bytes"`
	Seconds     phases  `json:"seconds"`
}

type phases struct {
	Read      float64 `json:"read"`
	Build     float64 `json:"build"`
	Partition float64 `json:"partition"`
	Write     float64 `json:"write"`
	Total     float64 `json:"total"`
}

// A metric picks one figure from a run.
type metric func(result) float64

func readTime(r result) float64      { return r.Seconds.Read }
func buildTime(r result) float64     { return r.Seconds.Build }
func partitionTime(r result) float64 { return r.Seconds.Partition }
func writeTime(r result) float64     { return r.Seconds.Write }
func totalTime(r result) float64     { return r.Seconds.Total }
func replication(r result) float64   { return r.Replication }
func balance(r result) float64       { return r.Balance }
func peak(r result) float64          { return float64(r.PeakMemory) }
func bytesPerEdge(r result) float64  { return float64(r.PeakMemory) / float64(r.Records) }

// capHeld reports whether no part exceeds ⌈α·M/K⌉. It counts in integers,
// because 1.1 as a float is a little more than 1.1.
func (r result) capHeld(tight bool) bool {
	tenths := int64(11)
	if tight {
		tenths = 10
	}
	return r.LargestPart <= (tenths*r.Records+10*r.Parts-1)/(10*r.Parts)
}

// run partitions a graph in a fresh folder that holds a link to it. HEP needs
// that: it leaves a converted copy beside its input, and a later run would use it.
func (b *bench) run(ctx context.Context, s *setup, graph string) (r result, err error) {
	folder, err := os.MkdirTemp(b.cache, "run-")
	if err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	link, err := linkInto(folder, graph)
	if err != nil {
		return r, err
	}

	program, args := b.cleave, s.cleaveArgs(link)
	if s.isHEP {
		program, args = b.hep, s.hepArgs(link)
	}
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Dir, command.Stdout, command.Stderr = folder, &stdout, &stderr
	start := time.Now()
	err = command.Run()
	elapsed := time.Since(start)
	switch {
	case err != nil:
		err = failure(err, stderr.String())
	case s.isHEP:
		r, err = parseHEPLog(stderr.String())
	default:
		r, err = parseSummary(stdout.Bytes())
	}
	if err != nil {
		return r, fmt.Errorf("%s %s: %w", program, strings.Join(args, " "), err)
	}
	// Both tools' totals are taken from outside, start and exit included.
	r.Seconds.Total = elapsed.Seconds()
	r.PeakMemory = max(r.PeakMemory, peakMemory(command.ProcessState))
	fmt.Fprintf(b.log, "%s, %s: replication factor %.3f in %.2f s\n", link, s.name, r.Replication, r.Seconds.Total)
	return r, nil
}

// linkInto returns the name by which a run in the folder finds the graph.
func linkInto(folder, graph string) (string, error) {
	if input.IsGenerated(graph) {
		return graph, nil
	}
	target, err := filepath.Abs(graph)
	if err != nil {
		return "", err
	}
	link := filepath.Base(graph)
	return link, os.Symlink(target, filepath.Join(folder, link))
}

func (s *setup) cleaveArgs(graph string) []string {
	args := append([]string{
		"partition", graph, "-k", strconv.Itoa(s.parts), "--threads", strconv.Itoa(s.threads),
		"--layout", s.layout, "--json", "--quiet",
	}, s.flags...)
	if s.tight {
		args = append(args, "--imbalance", "1")
	}
	return args
}

// failure adds a program's last words to the error that it ended with.
func failure(err error, stderr string) error {
	if stderr = strings.TrimSpace(stderr); stderr == "" {
		return err
	}
	return fmt.Errorf("%w: %s", err, stderr[strings.LastIndexByte(stderr, '\n')+1:])
}

func parseSummary(text []byte) (r result, err error) {
	if err := json.Unmarshal(text, &r); err != nil {
		return r, fmt.Errorf("its summary is not the JSON expected: %w", err)
	}
	// A key that is absent reads as 0, which would meet most targets.
	for _, figure := range []struct {
		key   string
		value float64
	}{
		{"records", float64(r.Records)},
		{"parts", float64(r.Parts)},
		{"replication_factor", r.Replication},
		{"edge_balance", r.Balance},
		{"largest_part", float64(r.LargestPart)},
		{"seconds.partition", r.Seconds.Partition},
	} {
		if figure.value <= 0 {
			return r, fmt.Errorf("its summary has no %s", figure.key)
		}
	}
	return r, nil
}
