package evaluate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/io/input"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
)

// read reads this rank's share of the rows.
func (j *job) read(ctx context.Context, form format.Assignment) (err error) {
	paths, reading := []string{j.Path}, j.Reading
	reading.IDs = ""
	if j.Graph != nil {
		// An id must be spelled as in the graph. What cleave has converted, it has written as UTF-8.
		reading.Bipartite, reading.IDs, reading.Encoding = j.Graph.Bipartite && form.IDs == 2, format.TextIDs, ""
	}
	if isFolder(j.Path) {
		form.Ours = true
		paths, err = j.listFolder(ctx, form)
	}
	if err != nil {
		return j.errorf("%w", err)
	}
	j.rows, err = input.ReadAssignment(ctx, j.Pool, paths, form, reading)
	return err
}

func (j *job) rowWarnings() []string {
	if j.rows.Shape == format.Unlabelled {
		return append(j.rows.Warnings, "rows have further fields, and no header; the one after the ids is taken as the part, and the rest are ignored")
	}
	return j.rows.Warnings
}

// dense reports whether an id is the rank of its vertex in the graph.
func (j *job) dense() bool { return j.layout == "dgl" }

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() && path != "-"
}

// listFolder checks an output folder against its manifest, and returns its files.
func (j *job) listFolder(ctx context.Context, form format.Assignment) (paths []string, err error) {
	j.Path = enterDGL(j.Path)
	manifest, err := folder.Check(j.Path)
	if err == nil && j.Rank() == 0 {
		_, err = folder.Verify(ctx, j.Pool, j.Path)
	}
	if err != nil {
		return nil, err
	}
	parts := manifest.Summary.Parts
	switch ofVertices := manifest.VertexSummary != nil; {
	case ofVertices && form.IDs == 2:
		return nil, format.ErrOfVertices
	case ofVertices:
		parts = manifest.VertexSummary.Parts
	case form.IDs == 1:
		return nil, errors.New("this is a partition of the edges; leave out --split vertices")
	}
	if parts < 1 || parts > graph.MaxParts || len(manifest.Files) == 0 {
		return nil, fmt.Errorf("%s is damaged: it claims %d parts in %d files; copy it again", folder.ManifestName, parts, len(manifest.Files))
	}
	j.Parts, j.Per, j.layout = cmp.Or(j.Parts, parts), PerRecord, manifest.Layout
	for _, entry := range manifest.Files {
		if filepath.Ext(entry.Name) != ".json" {
			paths, j.files = append(paths, filepath.Join(j.Path, entry.Name)), append(j.files, entry)
		}
	}
	return paths, nil
}

var dglFolder = regexp.MustCompile(`^\d+Communities$`)

// enterDGL steps into the folder that the dgl layout makes inside its output, if there is just one.
func enterDGL(path string) string {
	entries, _ := os.ReadDir(path) // folder.Check explains a folder that cannot be read
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return e.Name() != folder.ManifestName && !dglFolder.MatchString(e.Name()) })
	if len(entries) == 1 && entries[0].IsDir() {
		return filepath.Join(path, entries[0].Name())
	}
	return path
}

// highestPart returns the highest part on any rank.
func (j *job) highestPart(parts []graph.Part) int {
	highest := make([]graph.Part, j.Pool.Size())
	j.Pool.For(len(parts), 64*grain, func(worker, lo, hi int) { highest[worker] = max(highest[worker], slices.Max(parts[lo:hi])) })
	return int(j.MaxOf(int64(slices.Max(highest))))
}

// checkRange refuses a part that is out of range.
func (j *job) checkRange() error {
	if j.Parts == 0 || j.highestPart(j.rows.Parts) < j.Parts {
		return nil
	}
	first := int64(math.MaxInt64)
	for row, part := range j.rows.Parts {
		if int(part) >= j.Parts {
			first = j.rowShares[j.Rank()] + int64(row)
			break
		}
		mem.MaybeEvict()
	}
	return fmt.Errorf("%s: %d parts count from 0 to %d; check -k", j.describe(j.rowShares, -j.MaxOf(-first), func(row int) string {
		return fmt.Sprintf("%s: part %d is out of range", j.rows.Locate(row), j.rows.Parts[row])
	}), j.Parts, j.Parts-1)
}

// describe returns what the rank that has an element of a sequence says of it.
func (j *job) describe(shares comm.Shares, index int64, say func(local int) string) string {
	var text string
	if shares.Owner(index) == j.Rank() {
		text = say(int(index - shares[j.Rank()]))
	}
	return string(comm.Broadcast(j.Comm, []byte(text)))
}

// errorf returns an error that starts with the name of the assignment.
func (j *job) errorf(message string, args ...any) error {
	name := j.Path
	if name == "-" {
		name = "standard input"
	}
	return fmt.Errorf("%s: %w", name, fmt.Errorf(message, args...))
}

func spellRecord(g *graph.Graph, r graph.Record) string {
	return fmt.Sprintf("%.100q", g.AppendID(append(g.AppendID(nil, r.U), ' '), r.V))
}
