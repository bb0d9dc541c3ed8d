// Package formattest drives one text format as package input does, for its tests.
package formattest

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/lines"
	"cleave/internal/sys/parallel"
)

// A Result is what reading a text came to.
type Result struct {
	// Records is "u v cell...; u v cell...", with the cells that were kept.
	Records            string
	Headers            string
	Vertices           int
	Bipartite          bool
	Warning, Complaint string
}

// Head returns the least that package input promises a format of text.
func Head(path, text string) format.Head {
	const fewestLines = 200
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	size, counted := 0, 0
	for line := range strings.Lines(text) {
		if counted == fewestLines {
			break
		}
		size += len(line)
		line = strings.TrimSpace(line)
		if line != "" && line[0] != '#' && line[0] != '%' && !strings.HasPrefix(line, "c ") {
			counted++
		}
	}
	return format.Head{Path: path, Text: []byte(text[:size]), Whole: size == len(text)}
}

// Read reads text in chunks of so many lines.
func Read(t testing.TB, f format.Text, opts format.Options, text string, chunkLines int) Result {
	t.Helper()
	body, err := f.Open(Head("g", text), opts)
	if err != nil {
		return Result{Complaint: err.Error()}
	}
	builder := ids.NewBuilder(1)
	defer builder.Close()
	if body.Bipartite {
		builder.SplitSides()
	}
	start := min(body.Start, len(text))
	totals := format.Totals{Lines: strings.Count(text[:start], "\n")}
	var out format.Output
	var cells []string
	for group := range slices.Chunk(slices.Collect(strings.Lines(text[start:])), chunkLines) {
		whole := strings.TrimSuffix(strings.Join(group, ""), "\n") + "\n"
		chunk := []byte(whole + strings.Repeat("7", lines.Padding))[:len(whole)]
		out.Reset(chunk)
		good, err := body.Parse(chunk, totals.Counted, &out)
		totals.Lines += good
		if err != nil {
			return Result{Complaint: (&format.Fault{Line: totals.Lines + 1, Cause: err}).Error()}
		}
		if rows := len(out.Rows.Ends); good != len(group) || rows != 0 && rows != out.Batch.Len() {
			t.Fatalf("%q gave %d lines, %d records and %d rows", chunk, good, out.Batch.Len(), rows)
		}
		if body.Count != nil {
			totals.Counted += body.Count(chunk)
		}
		totals.Sums = [2]uint64{totals.Sums[0] + out.Sums[0], totals.Sums[1] + out.Sums[1]}
		cells = append(cells, spellRows(out.Rows)...)
		builder.Put(&out.Batch, builder.Reserve(out.Batch.Len()))
	}
	result := Result{Headers: strings.Join(body.Headers, " "), Bipartite: body.Bipartite}
	totals.Records = builder.Len()
	if body.Review != nil {
		if result.Warning, err = body.Review(totals); err != nil {
			return Result{Complaint: err.Error()}
		}
	}
	if totals.Records > 0 {
		result.Records, result.Vertices = spellRecords(t, builder, cells)
	}
	return result
}

func spellRows(rows graph.Names) (spelled []string) {
	columns := graph.Columns{Rows: rows}
	for i := range rows.Ends {
		spelled = append(spelled, " "+string(bytes.Join(slices.Collect(columns.Cells(i)), []byte(" "))))
	}
	return spelled
}

func spellRecords(t testing.TB, builder *ids.Builder, cells []string) (records string, vertices int) {
	t.Helper()
	pool := parallel.NewPool(1, nil)
	defer pool.Close()
	g, err := builder.Finish(t.Context(), pool)
	if err != nil {
		t.Fatal(err)
	}
	defer ids.Free(g)
	var text []byte
	for i, r := range g.Records {
		text = g.AppendID(append(g.AppendID(text, r.U), ' '), r.V)
		if cells != nil {
			text = append(text, cells[i]...)
		}
		text = append(text, "; "...)
		vertices = max(vertices, int(r.U)+1, int(r.V)+1)
	}
	return strings.TrimSuffix(string(text), "; "), vertices
}

// A Case is a text, and its Records or a part of its Complaint. Note is a part of
// its Warning, or empty if it has none.
type Case struct{ Name, Text, Records, Note, Complaint string }

// Run checks each case with columns kept: in chunks of several sizes, with CRLF,
// and without the last line feed.
func Run(t *testing.T, f format.Text, cases []Case) {
	has := func(got, part string) bool { return (got == "") == (part == "") && strings.Contains(got, part) }
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			texts := []string{c.Text, strings.ReplaceAll(c.Text, "\n", " \r\n")}
			if !strings.HasSuffix(c.Text, "\n\n") {
				texts = append(texts, strings.TrimSuffix(c.Text, "\n"))
			}
			for _, text := range texts {
				for _, chunkLines := range []int{1, 2, 1000} {
					got := Read(t, f, format.Options{Format: f.Name, KeepColumns: true}, text, chunkLines)
					if got.Records != c.Records || !has(got.Warning, c.Note) || !has(got.Complaint, c.Complaint) {
						t.Fatalf("%q in chunks of %d:\n got %+v\nwant %+v", text, chunkLines, got, c)
					}
				}
			}
		})
	}
}

// Fuzz checks, from the cases on, that nothing panics, that a message is one
// line, and that the result does not depend on the chunks.
func Fuzz(f *testing.F, text format.Text, cases []Case) {
	for _, c := range cases {
		f.Add(c.Text, true)
	}
	f.Fuzz(func(t *testing.T, content string, keep bool) {
		if text.Detect != nil {
			text.Detect(Head("g", content))
		}
		opts := format.Options{KeepColumns: keep}
		whole, split := Read(t, text, opts, content, 1<<20), Read(t, text, opts, content, 1)
		if whole != split || strings.ContainsAny(whole.Complaint+whole.Warning, "\r\n") {
			t.Fatalf("whole: %+v\nby line: %+v", whole, split)
		}
	})
}
