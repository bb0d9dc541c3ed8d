// Package input reads graph files. It opens, unpacks and decodes them, tells
// their format from their content, and drives the three steps of reading: lines
// cuts text into chunks, a format finds the ids in a chunk, and ids makes a Graph
// of them. On many hosts, share says what each rank reads and joins what they find.
package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/lines"
	"cleave/internal/io/input/share"
	"cleave/internal/io/input/sized"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

var (
	errNoEdges = errors.New("the file holds no edges; check that it is the right one")
	errNotOwn  = errors.New("this is a whole graph, and not the records of one rank; leave out --own-input")
)

// Options are the optional parts of a Read.
type Options struct {
	// These are as in format.Options.
	Format                      string
	Columns                     [2]string
	Header, Separator           string
	Comment, Quote              string
	IDs                         string
	Bipartite, OneSide          bool
	SkipIncomplete, KeepColumns bool
	// Skip is the number of lines to leave out at the top of each text.
	Skip int
	// Encoding is a name that IsEncoding knows, or empty. A byte-order mark overrules it.
	Encoding string
	// Memory bounds the length of a list of neighbours. It is in bytes, or 0.
	Memory int64
	// Stdin is what the path "-" reads. If it is nil, that is os.Stdin.
	Stdin io.Reader
	// Progress is told the bytes read so far and in all; total is 0 if it is
	// unknown. Calls come from any goroutine, but never overlap.
	Progress func(done, total int64)
	// Afford may refuse the bytes that numbering the ids is about to take, when a share
	// of the input has been read; that is 0 if it is unknown. It may be nil.
	Afford func(bytes int64, share float64) error
	// Peers are the ranks that read the input together, or nil on one host. If
	// Read fails on one of them, its caller must make the others' exchanges fail.
	Peers comm.Transport
	// OwnInput says that the paths of each rank are all of its share, and differ from those of the others.
	OwnInput bool
	// Vertices is set for a vertex partition.
	Vertices *VertexOptions

	// These are as in format.Options.
	arcs, keyed bool
	choose      func(format.Sample) (format.Choice, error)
	assignment  *format.Assignment
	// assigned takes the parts of an assignment.
	assigned *Rows
	// weightTable asks for a self loop for the first cell of each row.
	weightTable bool
}

// A Source is a graph that has been read.
type Source struct {
	Graph *graph.Graph
	// Format says how the files were understood, such as "edge list, gzip".
	Format string
	// Facts say more, of the first file that has records.
	Facts []format.Fact
	// Columns name the two columns that were taken from that file, if it has others.
	Columns []string
	// Skipped counts the rows that Options.SkipIncomplete left out, on all ranks.
	Skipped int64
	// Warnings are one line each.
	Warnings []string

	// Declared are the vertices that the files or VertexOptions declare, or nil.
	Declared []VertexRange
	// With Options.Vertices, these are the weights that the files and the options give, by vertex
	// and by record of the Graph. On many hosts, a vertex has the largest that any rank gives it.
	VertexWeights []Weight
	EdgeWeights   Weight

	// Arcs is set for a METIS file. It reads it again with a record for each neighbour
	// that it lists, and lends that graph.
	Arcs func(use func(*graph.Graph) error) error

	// Numbering is the most bytes that the numbering of the ids took.
	Numbering int64

	release  func() error
	mapped   Stamps
	readOnly bool // the records
	headless bool // the first file is a text table without a header
}

// Check returns an error if the Graph lies in a file that has changed since it was opened.
func (s *Source) Check() error { return s.mapped.Check() }

// Close releases the Graph, which must not be used afterwards.
func (s *Source) Close() error {
	release := s.release
	s.release = nil
	if release == nil {
		return nil
	}
	return release()
}

// Read reads the files as one graph, in the order given. The result does not
// depend on the size of the pool. If ctx ends, the error is that of ctx.
//
// With Peers, all ranks call it and each gets its share, which may be empty.
// The shares' records, in rank order, are those of the whole. A share has only
// its own vertices, with the keys that they have in the whole; the named ones
// come last, but need not ascend. It has no CSR. Rank 0 gets the warnings.
func Read(ctx context.Context, pool *parallel.Pool, paths []string, opts Options) (*Source, error) {
	// The text and its records should both stay in the core's own cache.
	return read(ctx, pool, paths, opts, min(max(parallel.CoreCache()/2, 64<<10), lines.MaxLength/2))
}

// A reading is the state of one Read.
type reading struct {
	Options
	pool          *parallel.Pool
	chunkSize     int
	builder       *ids.Builder
	workers       []*worker
	done, total   int64         // bytes of the share that are finished, and of all of it
	share         atomic.Uint64 // the bits of their ratio
	group         *share.Group
	warnings      []string
	skipped       int
	rows          rows
	listedWeights listedWeights
	first         format.Description // of the first file that has records
	// given are the options as the user gave them. Those of one file may differ.
	given    Options
	listing  *listing
	spans    []span
	keyEnd   *keyEnd   // of the file that is being read, or nil
	relation *relation // the same
	samples  []fileSample
	agreed   map[string]agreement // by the headings
	peeking  bool                 // no record is to be read
	// job ends with the whole reading, and not at the first bad line.
	job context.Context
}

func read(ctx context.Context, pool *parallel.Pool, paths []string, opts Options, chunkSize int) (source *Source, err error) {
	if len(paths) == 0 {
		return nil, errors.New("no graph file was given")
	}
	r := &reading{Options: opts, job: ctx, pool: pool, chunkSize: chunkSize, workers: make([]*worker, pool.Size())}
	r.group = share.NewGroup(ctx, opts.Peers, pool)
	r.builder = ids.NewBuilder(pool.Size())
	if opts.Afford != nil {
		r.builder.Ask(r.afford)
	}
	defer r.builder.Close()
	defer r.rows.free()
	defer func() { mem.Free(r.listedWeights.values) }()
	r.KeepColumns = r.KeepColumns || opts.Vertices != nil && opts.Vertices.EdgeWeights != ""
	err = parallel.Catch(func() error {
		source, err = r.readAll(ctx, paths)
		if err != nil || opts.Vertices == nil {
			return err
		}
		return r.completeVertices(source, paths[0], opts.KeepColumns)
	})
	if err == nil {
		return source, nil
	}
	if source != nil {
		_ = source.Close() // it was only read
	}
	return nil, cmp.Or(ctx.Err(), err)
}

func (r *reading) readAll(ctx context.Context, paths []string) (*Source, error) {
	if i := slices.IndexFunc(paths, IsGenerated); i >= 0 {
		if len(paths) > 1 {
			return nil, inFile(paths[i], errGeneratedAlone)
		}
		if r.OwnInput {
			return nil, inFile(paths[0], errNotOwn)
		}
		if err := r.refuseFileOptions(paths[0], "a generated graph"); err != nil {
			return nil, err
		}
		return r.generate(ctx, paths[0])
	}
	files, err := listFiles(paths)
	if err != nil {
		return nil, err
	}
	if err := r.checkChunked(&files); err != nil {
		return nil, err
	}
	if err := r.checkOutputs(ctx, files); err != nil {
		return nil, err
	}
	paths, r.listing, r.given = files.paths(), &files, r.Options
	if r.Stdin == nil {
		r.Stdin = os.Stdin
	}
	stdin, _ := r.Stdin.(*os.File)
	stamps := Stamp(paths, stdin)
	source, err := r.readPaths(ctx, paths)
	// A change is also the likely cause of any other fault.
	if changed := stamps.Check(); changed != nil {
		if err == nil {
			_ = source.Close() // it was only read
		}
		return nil, changed
	}
	if err == nil && source.Graph.CSR != nil {
		source.mapped = stamps
	}
	if err == nil && len(paths) == 1 && !r.OwnInput && stamps.stamps[0] != (stamp{}) && paths[0] != stdinPath && strings.HasPrefix(source.Format, sized.METISTitle) {
		source.Arcs = func(use func(*graph.Graph) error) error { return r.lendArcs(paths, stamps, use) }
	}
	return source, err
}

func (r *reading) lendArcs(paths []string, stamps Stamps, use func(*graph.Graph) error) error {
	opts := Options{Format: sized.METIS.Name, Skip: r.Skip, Encoding: r.Encoding, Memory: r.Memory, Peers: r.Peers, arcs: true}
	source, err := read(r.job, r.pool, paths, opts, r.chunkSize)
	if err != nil {
		return err
	}
	return errors.Join(cmp.Or(stamps.Check(), use(source.Graph)), source.Close())
}

func (r *reading) readPaths(ctx context.Context, paths []string) (*Source, error) {
	pieces, err := r.survey(paths)
	switch {
	case err != nil:
		return nil, err
	case len(paths) > 1 || r.listing.chunked != nil || r.weightTable || !isCSR(paths[0]):
		return r.readFiles(ctx, paths, pieces)
	case r.OwnInput:
		return nil, inFile(paths[0], errNotOwn)
	}
	return r.readCSR(ctx, paths[0])
}

// refuseFileOptions refuses the options that say how to parse, for a graph that is not parsed.
func (o Options) refuseFileOptions(path, kind string) error {
	if o.Format+o.Columns[0]+o.Header+o.Separator+o.Comment+o.Quote+o.Encoding != "" || o.Skip > 0 {
		return inFile(path, fmt.Errorf("this is %s; leave out --format, --columns, --header and the other flags that say how to parse", kind))
	}
	return nil
}

// finish makes a Source of the records in the builder. Inputs names the files, for an error.
func (r *reading) finish(ctx context.Context, title, inputs string) (*Source, error) {
	return r.build(ctx, title, func(source *Source) {
		spelled, err := r.checkSpellings(source.Graph, r.group.SettleNames(source.Graph))
		if err != nil {
			parallel.Abort(fmt.Errorf("%s: %w", inputs, err))
		}
		warnings := slices.Concat(share.Concat(r.group, r.warnings), spelled)
		if r.group.Rank() == 0 {
			source.Warnings = warnings
		}
	})
}

// build numbers the vertices, and lets complete finish the Source or abort.
func (r *reading) build(ctx context.Context, title string, complete func(*Source)) (*Source, error) {
	g, err := r.builder.Finish(ctx, r.pool)
	if err != nil {
		return nil, err
	}
	source := &Source{Graph: g, Format: title, Numbering: r.builder.Peak(), release: func() error { ids.Free(g); return nil }}
	if err := parallel.Catch(func() error { complete(source); return nil }); err != nil {
		ids.Free(g)
		return nil, err
	}
	return source, nil
}

func (r *reading) afford(bytes int64) {
	share, late := r.builder.Swept()
	if !late {
		share = math.Float64frombits(r.share.Load())
	}
	if err := r.Afford(bytes, share); err != nil {
		parallel.Abort(err)
	}
}

// advance notes that done bytes have been read. Calls must not overlap.
func (r *reading) advance(done int64) {
	if r.total > 0 {
		r.share.Store(math.Float64bits(float64(done) / float64(r.total)))
	}
	r.done = done
	if r.Progress != nil {
		r.Progress(done, r.total)
	}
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
