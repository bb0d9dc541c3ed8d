// Package evaluate verifies and scores an assignment, whichever tool made it.
// It shares no logic with the engine, so that it can catch the engine's faults.
//
// The file streams past in batches of chunks. Each chunk is parsed into rows,
// the rows are matched with the graph's records, and their replicas are
// counted. No row outlives its batch, unless Load asks for it or it can be
// understood only with all the others: a part alone, or a row to translate.
package evaluate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"unicode"

	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

// Options say what to read and what to demand of it.
type Options struct {
	// Path names the assignment, or an output folder; "-" reads Stdin.
	Path  string
	Stdin io.Reader
	// Encoding is as in input.Options.
	Encoding string
	// Graph, if set, holds the records that the assignment must list, each once.
	Graph *graph.Graph
	// Arcs, if set, lends the Graph with a record for each neighbour that its METIS file lists.
	Arcs func(use func(*graph.Graph) error) error
	// Translate lets the rows be those records after a tool has renumbered their
	// vertices, turned them, or dropped twins and self loops. It undoes all that.
	Translate bool
	// Bipartite keeps the ids of the two columns apart. A Graph speaks for itself.
	Bipartite bool
	// Per and FirstID say what lines that hold a part alone stand for. Seed draws
	// the end that each edge follows, if they are vertices.
	Per     Unit
	FirstID FirstID
	Seed    uint64
	// Parts is the number of parts; 0 means what a folder's manifest says, or one
	// more than the largest in the file.
	Parts int
	// Imbalance, if above 0, is the α of a cap that no part may pass.
	Imbalance float64
	// Capacities, if set, are the relative sizes of the Parts, and scale their caps.
	Capacities []float64
	// ToRefine says that empty parts deserve no warning, as they are about to be filled.
	ToRefine bool
	// Progress, if set, is told the bytes read so far and in all; total is 0 if
	// it is unknown.
	Progress func(done, total int64)

	kept  *Assignment // set by Load
	dense bool        // the ids are the numbers of the vertices in Graph, as in the dgl layout
}

// A Report describes an assignment that passed every check.
type Report struct {
	Summary metrics.Summary
	// Cap is the most records that Options.Imbalance allows any part, or 0.
	Cap int64
	// Reordered says that the rows are the graph's records in another order.
	Reordered bool
	// Conversion says how the rows became the graph's records, if they were not.
	Conversion string
	Warnings   []string

	changes changes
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
	if options.Graph != nil {
		options.Bipartite = options.Graph.Bipartite
	}
	report, err := score(ctx, pool, options, chunkSize)
	if m, ok := errors.AsType[*mismatch](err); ok {
		if found := diagnose(ctx, pool, options, chunkSize); found.String() != "" {
			err = errors.New(strings.TrimSuffix(err.Error(), m.advice) + found.refusal().Error())
		}
	}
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

// A diagnosis holds the rows twice over, which is too much to ask for a message
// about a larger graph.
const mostToDiagnose = 1 << 27

// diagnose reads the rows again, if it can, to learn what the tool changed.
func diagnose(ctx context.Context, pool *parallel.Pool, options Options, chunkSize int) changes {
	info, err := os.Stat(options.Path)
	if options.Path == stdinPath || err != nil || !info.Mode().IsRegular() || len(options.Graph.Records) > mostToDiagnose {
		return changes{}
	}
	report, err := score(ctx, pool, Options{Path: options.Path, Encoding: options.Encoding, Graph: options.Graph, Bipartite: options.Bipartite, Translate: true}, chunkSize)
	if err != nil {
		return changes{}
	}
	return report.changes
}

func score(ctx context.Context, pool *parallel.Pool, options Options, chunkSize int) (*Report, error) {
	files, err := listFiles(ctx, pool, &options)
	if err != nil {
		return nil, err
	}
	s := newScorer(ctx, pool, options)
	defer s.free()
	batch := make([]chunk, chunksPerWorker*pool.Size())
	for i := range files {
		files[i].linesBefore = s.lines
		s.begin(files[i])
		ofFile := files.optionsFor(i, options)
		stdin, _ := options.Stdin.(*os.File)
		stamps := input.Stamp([]string{ofFile.Path}, stdin)
		err := s.scan(ofFile, batch, chunkSize)
		if err = cmp.Or(errors.Unwrap(stamps.Check()), err); err != nil {
			return nil, files[:i+1].blame(err)
		}
	}
	report, err := s.finish(options)
	if _, ok := errors.AsType[*lineError](err); ok {
		err = files.blame(err)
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

// finish draws the conclusions once all text is read.
func (s *scorer) finish(options Options) (report *Report, err error) {
	switch {
	case s.rows == 0:
		return nil, errors.New("the file holds no rows; give an assignment of `u v part` lines")
	case s.partsOnly:
		return s.finishLone(options)
	case options.Per == PerVertex:
		return nil, errors.New("the rows hold ids, but a vertex partition has a part alone on each line; leave out --per")
	case s.translates():
		if err := s.handOver(); err != nil {
			return nil, err
		}
		return s.finishRows(options, s.read)
	case s.proof == nil:
		report, err = s.report(options, s.replicas[0].countVertices(s.pool)+s.replicas[1].countVertices(s.pool))
	default:
		if err := s.proof.conclude(s.rows); err != nil {
			return nil, err
		}
		report, err = s.report(options, int64(len(s.g.Keys)))
	}
	if err == nil && s.kept != nil {
		err = s.handOver()
	}
	return report, err
}

func (s *scorer) report(options Options, vertices int64) (*Report, error) {
	report, records := &Report{Reordered: s.proof != nil && s.proof.ledger != nil}, s.records.sum()
	parts := cmp.Or(options.Parts, usedParts(records))
	replicas := s.replicas[0].countByPart(s.pool, parts)
	for part, count := range s.replicas[1].countByPart(s.pool, parts) {
		replicas[part] += count
	}
	report.Summary = metrics.Summarize(vertices, records[:parts], replicas, options.Capacities)

	if options.Imbalance > 0 {
		var err error
		if report.Cap, err = checkCaps(records[:parts], s.rows, options); err != nil {
			return nil, err
		}
	}
	switch empty := report.Summary.EmptyParts; {
	case empty == 1 && records[0] == 0 && options.Parts == 0:
		report.Warnings = append(report.Warnings, "part 0 is empty; if the file counts parts from 1, it is taken for one part more than it has")
	case empty > 0 && !options.ToRefine:
		report.Warnings = append(report.Warnings, fmt.Sprintf("empty parts: %d of %d", empty, parts))
	}
	if s.wide && !s.vouched {
		report.Warnings = append(report.Warnings, "rows have more than three fields; the third is taken as the part, and the rest are ignored")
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
