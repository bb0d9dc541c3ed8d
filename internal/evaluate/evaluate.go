// Package evaluate verifies and scores an assignment, whichever tool made it.
// It shares no logic with the engine, so that it can catch the engine's faults.
//
// The file streams past in batches of chunks. Each chunk is parsed into rows,
// the rows are matched with the graph's records, and their replicas are
// counted. No row outlives its batch, unless Load asks for it.
package evaluate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode"

	"cleave/internal/graph"
	"cleave/internal/metrics"
	"cleave/internal/parallel"
)

// Options say what to read and what to demand of it.
type Options struct {
	// Path names the assignment, plain or gzip, or an output folder; "-" reads Stdin.
	Path  string
	Stdin io.Reader
	// Graph, if set, holds the records that the assignment must list, each once.
	Graph *graph.Graph
	// Parts is the number of parts; 0 means what a folder's manifest says, or one
	// more than the largest in the file.
	Parts int
	// Imbalance, if above 0, is the α of a cap that no part may pass.
	Imbalance float64
	// Capacities, if set, are the relative sizes of the Parts, and scale their caps.
	Capacities []float64
	// Progress, if set, is told the bytes read so far and in all; total is 0 if
	// it is unknown.
	Progress func(done, total int64)

	kept *Assignment // set by Load
}

// A Report describes an assignment that passed every check.
type Report struct {
	Summary metrics.Summary
	// Cap is the most records that Options.Imbalance allows any part, or 0.
	Cap int64
	// Reordered says that the rows are the graph's records in another order.
	Reordered bool
	Warnings  []string
}

// Run reads the assignment once. An error is one line that names the file.
func Run(ctx context.Context, pool *parallel.Pool, options Options) (report *Report, err error) {
	err = parallel.Catch(func() error {
		report, err = run(ctx, pool, options, chunkSize)
		return err
	})
	return report, err
}

func run(ctx context.Context, pool *parallel.Pool, options Options, chunkSize int) (*Report, error) {
	if options.Parts < 0 || options.Parts > graph.MaxParts {
		return nil, fmt.Errorf("the number of parts must be from 1 to %d, not %d", graph.MaxParts, options.Parts)
	}
	if alpha := options.Imbalance; alpha != 0 && (alpha < 1 || math.IsNaN(alpha) || math.IsInf(alpha, 0)) {
		return nil, fmt.Errorf("the imbalance must be a number of at least 1, not %v", alpha)
	}
	if n := len(options.Capacities); n > 0 && n != options.Parts {
		return nil, fmt.Errorf("there are %d capacities for %d parts", n, options.Parts)
	}
	report, err := score(ctx, pool, options, chunkSize)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err == nil:
		return report, nil
	case options.Path == stdinPath:
		return nil, fmt.Errorf("standard input: %w", err)
	case options.Path == "" || strings.ContainsFunc(options.Path, unicode.IsControl):
		return nil, fmt.Errorf("%q: %w", options.Path, err)
	}
	return nil, fmt.Errorf("%s: %w", options.Path, err)
}

func score(ctx context.Context, pool *parallel.Pool, options Options, chunkSize int) (*Report, error) {
	files, err := listFiles(ctx, pool, &options)
	if err != nil {
		return nil, err
	}
	s := newScorer(ctx, pool, options)
	defer s.free()
	if options.Graph != nil {
		s.book.learn(s.pool, options.Graph)
	}
	batch := make([]chunk, chunksPerWorker*pool.Size())
	for i := range files {
		files[i].linesBefore = s.lines
		if err := s.scan(files.optionsFor(i, options), batch, chunkSize); err != nil {
			return nil, files[:i+1].blame(err)
		}
	}
	report, err := s.report(options)
	if _, ok := errors.AsType[*lineError](err); ok {
		err = files.blame(err)
	}
	if err == nil && s.kept != nil {
		err = s.handOver()
	}
	return report, err
}

// scan scores the rows of one file.
func (s *scorer) scan(options Options, batch []chunk, chunkSize int) error {
	ctx, closeSource := context.WithCancel(s.pool.ctx)
	defer closeSource()
	text, err := openSource(ctx, options, chunkSize, len(batch))
	if err != nil {
		return err
	}
	for {
		chunks := s.fill(batch, text)
		if err := ctx.Err(); err != nil || len(chunks) == 0 {
			return err
		}
		if err := s.add(chunks); err != nil {
			return err
		}
		if options.Progress != nil {
			options.Progress(chunks[len(chunks)-1].Done, text.size)
		}
	}
}

func (s *scorer) report(options Options) (*Report, error) {
	if s.rows == 0 {
		return nil, errors.New("the file holds no rows; give an assignment of `u v part` lines")
	}
	report := &Report{}
	var vertices int64
	if s.proof == nil {
		vertices = s.replicas.countVertices(s.pool)
	} else {
		if err := s.proof.conclude(s.rows); err != nil {
			return nil, err
		}
		vertices, report.Reordered = int64(len(options.Graph.Keys)), s.proof.ledger != nil
	}
	records := s.records.sum()
	parts := cmp.Or(options.Parts, usedParts(records))
	report.Summary = metrics.Summarize(vertices, records[:parts], s.replicas.countByPart(s.pool, parts), options.Capacities)

	if options.Imbalance > 0 {
		var err error
		if report.Cap, err = checkCaps(records[:parts], s.rows, options); err != nil {
			return nil, err
		}
	}
	if empty := report.Summary.EmptyParts; empty == 1 && records[0] == 0 && options.Parts == 0 {
		report.Warnings = append(report.Warnings, "part 0 is empty; if the file counts parts from 1, the balance looks worse than it is")
	} else if empty > 0 {
		report.Warnings = append(report.Warnings, fmt.Sprintf("empty parts: %d of %d", empty, parts))
	}
	// Among many hashes, a few look like numbers by chance.
	if s.names.odd > s.names.words/10 {
		report.Warnings = append(report.Warnings, fmt.Sprintf("the id %.40q is not a number in its plain form, so it is a name and a vertex of its own", s.names.firstOdd))
	}
	return report, nil
}

func usedParts(records []int64) int {
	parts := len(records)
	for records[parts-1] == 0 {
		parts--
	}
	return parts
}
