package input

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"sort"
	"strings"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

var errNoParts = errors.New("this is a graph, and holds no parts; give an assignment")

// Rows are an assignment that has been read, or this rank's share of one.
type Rows struct {
	// The Graph has a record for each row, as format.Assignment says.
	*Source
	Parts []graph.Part
	Shape format.Shape

	paths []string
	spans []span
	lines []format.RowLine // the lines count from 1 in their files
}

// ReadAssignment is Read for files whose rows have parts. Of the options that say how
// to parse, it heeds only Encoding, Bipartite and IDs.
func ReadAssignment(ctx context.Context, pool *parallel.Pool, paths []string, a format.Assignment, opts Options) (*Rows, error) {
	if IsGenerated(paths[0]) || isCSR(paths[0]) {
		return nil, inFile(paths[0], errNoParts)
	}
	rows := &Rows{paths: paths}
	source, err := Read(ctx, pool, paths, Options{
		Encoding: opts.Encoding, Bipartite: opts.Bipartite, IDs: opts.IDs, Memory: opts.Memory, Stdin: opts.Stdin,
		Progress: opts.Progress, Afford: opts.Afford, Peers: opts.Peers, assignment: &a, assigned: rows,
	})
	if err != nil {
		mem.Free(rows.Parts)
		return nil, err
	}
	rows.Source = source
	return rows, nil
}

// Locate returns the file and the line of a row, as they start a message. A binary file has a row a line.
func (r *Rows) Locate(row int) string {
	file := r.spans[sort.Search(len(r.spans), func(i int) bool { return r.spans[i].end > row })].file
	known := r.lines[sort.Search(len(r.lines), func(i int) bool { return r.lines[i].Row > row })-1]
	return fmt.Sprintf("%s: line %d", displayName(r.paths[file]), known.Line+row-known.Row)
}

// extend adds room for n rows, the first of which is on a line.
func (r *Rows) extend(n, line int) {
	r.lines = append(r.lines, format.RowLine{Row: len(r.Parts), Line: line})
	r.Parts = mem.GrowSequential(r.Parts, n)[:len(r.Parts)+n]
}

// add appends the rows of a chunk of text that has so many lines above it.
func (r *Rows) add(out *format.Output, above int) {
	for _, l := range out.RowLines {
		r.lines = append(r.lines, format.RowLine{Row: len(r.Parts) + l.Row, Line: above + l.Line + 1})
	}
	r.Parts = append(mem.GrowSequential(r.Parts, len(out.Parts)), out.Parts...)
}

// settleLines counts in the lines that lower ranks have of this rank's first file.
func (r *Rows) settleLines(spans []span, above func(file int) int) {
	r.spans = spans
	for i := 0; i < len(r.lines) && r.lines[i].Row < spans[0].end; i++ {
		r.lines[i].Line += above(spans[0].file)
	}
}

// settleShape refuses files that are not of one assignment.
func (r *Rows) settleShape(files descriptions) error {
	r.Shape = files[0].Shape
	for _, n := range files {
		if (n.Shape == format.PartAlone) != (r.Shape == format.PartAlone) {
			return inFile(n.Path, errors.New("only some of the files hold a part alone; give every row the same form"))
		}
	}
	return nil
}

var partFile = regexp.MustCompile(`^(?:part-|community)(\d+)\.`)

// assignmentIn completes a with what the name of a file of ours says.
func assignmentIn(path string, a format.Assignment) *format.Assignment {
	if !a.Ours {
		return &a
	}
	name := filepath.Base(path)
	a.Separator, a.Headed = " ", strings.Contains(name, ".csv")
	if a.Headed || strings.HasPrefix(name, "community") {
		a.Separator = ","
	}
	if found := partFile.FindStringSubmatch(name); found != nil {
		if part, err := format.ParsePart([]byte(found[1])); err == nil {
			a.Part = &part
		}
	}
	return &a
}
