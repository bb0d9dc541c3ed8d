// Package input reads graph files. It opens them, tells their format from their
// content, and drives the three steps of reading text: lines cuts it into
// chunks, edgelist finds the ids in a chunk, and ids makes a Graph of them.
package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"cleave/internal/cpu"
	"cleave/internal/graph"
	"cleave/internal/input/ids"
	"cleave/internal/input/lines"
	"cleave/internal/parallel"
)

var errNoEdges = errors.New("the file holds no edges; check that it is the right one")

// Options are the optional parts of a Read.
type Options struct {
	// Stdin is what the path "-" reads. If it is nil, that is os.Stdin.
	Stdin io.Reader
	// Progress is told the bytes read so far and in all; total is 0 if it is
	// unknown. Calls come from any goroutine, but never overlap.
	Progress func(done, total int64)
}

// A Source is a graph that has been read.
type Source struct {
	Graph *graph.Graph
	// Format says how the files were understood, such as "edge list, gzip".
	Format string
	// Warnings are one line each.
	Warnings []string

	release func() error
}

// Close releases the Graph, which must not be used afterwards.
func (s *Source) Close() error {
	release := s.release
	if s.release = nil; release == nil {
		return nil
	}
	return release()
}

// Read reads the files as one graph, in the order given. The result does not
// depend on the size of the pool. If ctx ends, the error is that of ctx.
func Read(ctx context.Context, pool *parallel.Pool, paths []string, opts Options) (*Source, error) {
	// The text and its records should both stay in the core's own cache.
	return read(ctx, pool, paths, opts, min(max(cpu.CoreCache()/2, 64<<10), lines.MaxLength/2))
}

// A reading is the state of one Read.
type reading struct {
	Options
	pool        *parallel.Pool
	chunkSize   int
	builder     *ids.Builder
	workers     []*worker
	done, total int64 // bytes of the files that are finished, and of all
	gzipped     int
	warnings    []string
}

func read(ctx context.Context, pool *parallel.Pool, paths []string, opts Options, chunkSize int) (source *Source, err error) {
	if len(paths) == 0 {
		return nil, errors.New("no graph file was given")
	}
	r := &reading{Options: opts, pool: pool, chunkSize: chunkSize, workers: make([]*worker, pool.Size())}
	r.builder = ids.NewBuilder(pool.Size())
	defer r.builder.Close()
	err = parallel.Catch(func() error {
		source, err = r.readAll(ctx, paths)
		return err
	})
	if err != nil && ctx.Err() != nil {
		err = ctx.Err()
	}
	return source, err
}

func (r *reading) readAll(ctx context.Context, paths []string) (*Source, error) {
	if err := r.survey(paths); err != nil {
		return nil, err
	}
	if len(paths) == 1 && isCSR(paths[0]) {
		return r.openCSR(ctx, paths[0])
	}
	for _, path := range paths {
		if err := r.readFile(ctx, path); err != nil {
			return nil, inFile(path, err)
		}
	}
	if r.builder.Len() == 0 {
		if len(paths) > 1 {
			return nil, fmt.Errorf("%s and the other files hold no edges; check that they are the right ones", displayName(paths[0]))
		}
		return nil, inFile(paths[0], errNoEdges)
	}
	g, err := r.builder.Finish(ctx, r.pool)
	if err != nil {
		return nil, err
	}
	format := "edge list"
	if r.gzipped == len(paths) {
		format += ", gzip"
	} else if r.gzipped > 0 {
		format += ", partly gzip"
	}
	return &Source{
		Graph:    g,
		Format:   format,
		Warnings: slices.Concat(r.warnings, idWarnings(r.pool, g)),
		release:  func() error { ids.Free(g); return nil },
	}, nil
}

func displayName(path string) string {
	switch {
	case path == stdinPath:
		return "standard input"
	case path == "" || strings.ContainsFunc(path, func(c rune) bool { return c < ' ' }):
		return fmt.Sprintf("%q", path)
	}
	return path
}

func inFile(path string, err error) error {
	return fmt.Errorf("%s: %w", displayName(path), withoutPath(err))
}
