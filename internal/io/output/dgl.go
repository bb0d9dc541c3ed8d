package output

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/io/ordered"
	"cleave/internal/sys/mem"
)

// DistGNN reads a part with fscanf("%ld,%ld,%f\n") and checks nothing: it uses
// the ids as indexes, and takes an empty file for one edge between stray numbers.

const (
	dglMapName = "_vertices.tsv"
	dglAdvice  = "DistGNN cannot load an empty part"
)

// DGLFolder returns the folder in which DistGNN, given path, looks for k parts.
func DGLFolder(path string, k int) string {
	if name := fmt.Sprint(k, "Communities"); filepath.Base(path) != name {
		return filepath.Join(path, name)
	}
	return path
}

func (p *Plan) checkDGL() error {
	if len(p.g.Records) < p.Parts {
		return fmt.Errorf("%s, and %d parts need more than the graph's %d records; lower -k", dglAdvice, p.Parts, len(p.g.Records))
	}
	if !p.weighted() {
		return nil
	}
	stored, err := storedType(p.g.Columns, 0)
	if err != nil {
		return err
	}
	if stored != nil && stored.Repetition > 0 {
		return fmt.Errorf("DistGNN takes the first kept column as the weight, but %.40q holds lists; leave out --keep-columns", stored.Path[0].Name)
	}
	p.kept = []column{{stored: stored}}
	r := p.readKept(selection{})
	defer r.close()
	for record := range p.g.Records {
		if p.longest > shortRow {
			mem.MaybeEvict()
		}
		if weight := r.weight(record); !isDecimal(weight) {
			return fmt.Errorf("DistGNN takes the first kept column as the weight, but record %d has %.40q there; leave out --keep-columns", record+1, weight)
		}
	}
	if len(p.g.Columns.Headers) > 1 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("DistGNN has room for one weight, so only the column %.40q is kept", p.g.Columns.Headers[0]))
	}
	return nil
}

func (p *Plan) weighted() bool { return p.g.Columns != nil && len(p.g.Columns.Headers) > 0 }

var unitWeight = []byte("1")

func (r *keptReader) weight(record int) []byte {
	if r.weighted() {
		columns, row := r.locate(record)
		for cell := range columns.Cells(row) {
			if text := r.kept[0].text(cell, &r.scratch); len(text) > 0 {
				return text
			}
			break
		}
	}
	return unitWeight
}

// writeDGL takes a vertex's number in the graph as its dense id. Those follow
// the ids' order, so ids that are dense already stay as they are.
func (p *Plan) writeDGL(ctx context.Context, draft *folder.Draft, x *index, progress func(done, total int64)) error {
	if part := slices.Index(x.counts, 0); part >= 0 {
		return fmt.Errorf("%s, and part %d is empty; use --method ne, or fewer parts", dglAdvice, part)
	}
	dense := &graph.Graph{Keys: mem.Alloc[graph.Key](len(p.g.Keys))}
	defer mem.Free(dense.Keys)
	for v := range dense.Keys {
		dense.Keys[v] = graph.Key(v)
	}
	ids := renderIDs(p.pool, dense, ',')
	t := table{shape{headless: true}, func(buffer []byte, s selection) []byte {
		r := p.readKept(s)
		defer r.close()
		return appendLonger(buffer, ids, s, func(buffer []byte, record int) []byte {
			return append(append(buffer, ','), r.weight(record)...)
		})
	}, ids.free}
	if err := p.writeParts(ctx, draft, x, t, func(part int) string { return fmt.Sprintf("community%d.txt", part) }, progress); err != nil {
		return err
	}
	return p.writeDGLMap(ctx, draft)
}

func (p *Plan) writeDGLMap(ctx context.Context, draft *folder.Draft) error {
	file, err := draft.Stage(dglMapName)
	if err != nil {
		return err
	}
	file.Records = int64(len(p.g.Keys))
	t := p.vertexTable(TSV)
	size := func(v int) int { return p.idSize(graph.Vertex(v)) }
	err = ordered.Write(ctx, p.pool, file, p.inPieces(len(p.g.Keys), size, func(buffer []byte, lo, hi int) []byte {
		for v := graph.Vertex(lo); int(v) < hi; v++ {
			buffer = t.endRow(t.appendID(t.appendNumber(buffer, int(v)), v), v)
		}
		return buffer
	}, nil))
	if err != nil {
		return err
	}
	return file.Close()
}
