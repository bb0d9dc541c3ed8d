package format

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
)

// MaxColumns is the most columns that a table may have.
const MaxColumns = 1 << 14

// An Output takes a run of records. Each worker keeps one and reuses it.
type Output struct {
	Batch ids.Batch
	// Rows has the records' other cells. With Options.KeepColumns, a format either
	// ends a row for every record or, if it has no such cells, for none.
	Rows graph.Names
	// Parts has the records' parts with Options.Assignment. A text also gives their lines.
	Parts    []graph.Part
	RowLines []RowLine
	// VertexWeights has those of the lines of a METIS file.
	VertexWeights []float64
	// Skipped counts the rows that Options.SkipIncomplete left out.
	Skipped int
	// Sums are for the format to add to, and to check in Body.Review.
	Sums [2]uint64
	// Suspects are the same, with lines that count from the start of the run.
	Suspects Suspects
	// Scratch is for the format to keep from one run to the next.
	Scratch []byte
}

// Reset empties o. Text is as for ids.Batch.Reset.
func (o *Output) Reset(text []byte) {
	o.Batch.Reset(text)
	o.VertexWeights = o.VertexWeights[:0]
	o.Rows.Text, o.Rows.Ends, o.Sums = o.Rows.Text[:0], o.Rows.Ends[:0], [2]uint64{}
	o.Skipped, o.Suspects = 0, Suspects{}
	o.Parts, o.RowLines = o.Parts[:0], o.RowLines[:0]
}

// AddCell adds a cell to the current row.
func (o *Output) AddCell(cell []byte) { o.Rows.Text = graph.AppendCell(o.Rows.Text, cell) }

// EndRow ends the row of a record.
func (o *Output) EndRow() { o.Rows.Ends = append(o.Rows.Ends, uint64(len(o.Rows.Text))) }

// A Fault is what is wrong with one line of a file, counted from 1.
type Fault struct {
	Line  int
	Cause error
}

func (f *Fault) Error() string { return fmt.Sprintf("line %d: %v", f.Line, f.Cause) }

func (f *Fault) Unwrap() error { return f.Cause }

// A HeaderDoubt is the Cause of a Review that finds the first row to be a header as
// likely as a record. Among several files, the first rows of the others can dispel it.
type HeaderDoubt struct{ Row string }

func (d HeaderDoubt) Error() string {
	return d.Row + " may be a header or an edge; give --header yes or --header no"
}

// CommentDoubt returns the error for a line that starts with a comment's mark, and could be a record.
func CommentDoubt(line []byte) error {
	return fmt.Errorf("%s may be a comment or an edge; give --comment '%c' or --comment none", Quote(bytes.TrimSpace(line)), line[0])
}

// Unfinished is the error of a Parse whose text ends within a record. If more
// text follows, Parse is called on it with the record's start put before it.
type Unfinished struct {
	// Start is where the record starts in the text.
	Start int
	// Cause is the fault, if nothing follows.
	Cause error
}

func (u *Unfinished) Error() string { return u.Cause.Error() }

// Unread returns the error for a file in a format that cleave does not read.
func Unread(kind string) error {
	return fmt.Errorf("this is %s, which cleave does not read; export the edges as CSV, or as two ids a line", kind)
}

// Quote returns text as it stands in a message: in quotes, on one line, and short.
func Quote(text []byte) string {
	const most = 40
	if len(text) > most {
		return fmt.Sprintf("%q...", text[:most])
	}
	return fmt.Sprintf("%q", text)
}

// MissingValues returns how R, pandas, databases and spreadsheets write a value that is missing.
func MissingValues() []string {
	return []string{"NA", "<NA>", "N/A", "#N/A", "NaN", "nan", "NULL", "null", "None", `\N`}
}

// IsMissing reports whether a cell is one of the MissingValues.
func IsMissing[Cell string | []byte](cell Cell) bool {
	const longest = 4
	return 1 < len(cell) && len(cell) <= longest && cell[len(cell)-1] > '9' && slices.Contains(MissingValues(), string(cell))
}

// Escape returns text with each byte that is not UTF-8 as \xNN, for an output that must be UTF-8.
func Escape(text string) string {
	var escaped strings.Builder
	for len(text) > 0 {
		c, size := utf8.DecodeRuneInString(text)
		if c == utf8.RuneError && size == 1 {
			fmt.Fprintf(&escaped, `\x%02x`, text[0])
		} else {
			escaped.WriteString(text[:size])
		}
		text = text[size:]
	}
	return escaped.String()
}
