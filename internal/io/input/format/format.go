// Package format is what the reader of one file format gives to package input,
// which does the rest: it opens, unpacks and decodes files, shares them between
// ranks and threads, keeps the records in order, numbers the lines, names the
// file in errors, and keeps the two sides of a bipartite graph apart.
//
// A format exports a Text or a Binary, which is listed in input/formats.go.
//
// For a Text, every rank that has a piece of the file calls Open on the file's
// Head, and then Parse on chunks of the lines below the header, on many
// goroutines. One rank calls Review at the end, with the totals of the file.
//
// For a Binary, every such rank calls Open, and then Read on ranges of the
// records, on many goroutines. A packed or piped file is spooled first.
package format

import (
	"io"

	"cleave/internal/graph"
)

// Options are what the user said about the files.
type Options struct {
	// Format is the Name of a format, or empty to detect it.
	Format string
	// Columns are the endpoints, by name or by position from 1, or both empty.
	Columns [2]string
	// Header is "yes" or "no" if the user said whether a table has one.
	Header string
	// Separator is the name or the text of what stands between a table's cells, or empty to detect it.
	Separator string
	// Comment is what starts a comment, and Quote what quotes a cell. Each is None,
	// or empty if the user did not say.
	Comment, Quote string
	// Bipartite keeps the ids of the two ends apart. Package input sees to that.
	Bipartite bool
	// OneSide says that the two ends share their ids, whatever the file suggests.
	OneSide bool
	// IDs is "text" or "number" if the user said what the ids are.
	IDs string
	// SkipIncomplete asks to leave out a row that lacks an end, and to count it in Output.Skipped.
	SkipIncomplete bool
	// KeepColumns asks for a row of each record's other cells.
	KeepColumns bool
	// Choose, if it is set, chooses the ends of a table of which this file is a piece. It gives
	// one column twice if the name of a folder is the other end. With Keyed, one column may be all.
	Choose func(Sample) (Choice, error)
	Keyed  bool
	// ListMemory, unless it is 0, is the most bytes that the records of one long line may take.
	ListMemory int64
	// Arcs asks a METIS file for a record from each end of an edge.
	Arcs bool
	// Weights asks a METIS file for the weights of its vertices and edges.
	Weights bool
	// Assignment, if it is set, asks for the part of each row too.
	Assignment *Assignment
}

// None is the Comment or the Quote of a file that has none.
const None = "none"

// The values of Options.IDs.
const (
	TextIDs   = "text"
	NumberIDs = "number"
)

// A Fact is one line of how a file was understood, such as "header", "line 2".
type Fact struct{ Name, Value string }

// A Description is what a format has learnt from opening one file.
type Description struct {
	// Title names the format for people, such as "Matrix Market".
	Title string
	Facts []Fact
	// Bipartite is set if the file declares that U and V are different id spaces.
	// DeclaresSides is set if it says whether they are.
	Bipartite, DeclaresSides bool
	// Vertices are the highest ids of U and of V, if the file declares that they count from 1 to those.
	Vertices [2]uint64
	// With Options.Weights, VertexWeights is the number that each vertex has in Output.VertexWeights,
	// and EdgeWeights is set if the first cell of each row is a weight.
	VertexWeights int
	EdgeWeights   bool
	// Endpoints is set if the format has heeded Options.Columns. If it is not,
	// that option is refused.
	Endpoints bool
	// Delimited is the same for Options.Header, Separator and Quote, and Commented for Options.Comment.
	Delimited, Commented bool
	// Headless is set for a text that has no header. FirstRow is then the first row of a table.
	Headless bool
	FirstRow string
	// Ends are the columns of the endpoints, and Names their headings. Taken names them for the summary, if there are others.
	Ends  [2]int
	Names [2]string
	Taken []string
	// Spaces are the names of the two id spaces, if the file declares any.
	Spaces [2]string
	// IfLoops, unless it is empty, is why the file must be refused if the graph has a self loop.
	IfLoops string
	// Headers, Kinds and Types describe the cells of Output's rows, as in graph.Columns.
	// Each may be nil.
	Headers []string
	Kinds   []graph.Kind
	Types   [][]byte
	// BinaryIDs is as in graph.Graph.
	BinaryIDs bool
	// Shape is set if the format has heeded Options.Assignment.
	Shape Shape
}

// A Text is a format of lines.
type Text struct {
	// Name is the value of --format that chooses it.
	Name string
	// Detect reports whether the file is in this format. It may be nil.
	Detect func(Head) bool
	// Open reads the header. Errors about a line are Faults.
	Open func(Head, Options) (*Body, error)
}

// A Head is the start of a text, converted and without a byte-order mark.
type Head struct {
	// Path is as the user gave it, or "-".
	Path string
	// Text is whole lines, each with its line feed; a carriage return may stand
	// before that. Unless it is the whole file, it has the lines of at least 4 MiB,
	// or 200 lines that are not blank and do not open with #, % or "c ".
	Text  []byte
	Whole bool
	// Skipped is the number of lines that --skip has left out above Text.
	Skipped int
	// Sample returns runs of whole lines, each with lines.Padding, from a place in Text
	// on. Spread is set if they come from all over the file. It may be nil.
	Sample func(from int) (runs [][]byte, spread bool, err error)
}

// A Body says how to read the lines of one file.
type Body struct {
	Description
	// Start is the size of the header in Head.Text: whole lines that Count and
	// Parse never see.
	Start int
	// Lists is set if a line holds all edges of a vertex, and so may be far longer.
	Lists bool
	// Count is set by a format whose lines mean something by their position. It
	// returns how many lines of a chunk count, such as those that are no comments.
	Count func(text []byte) int64
	// Parse adds the records of text to out, which is empty. Text is whole lines,
	// with lines.Padding readable bytes of capacity behind them, and out.Batch has
	// been Reset to it. Before is the sum of Count over all earlier lines of the
	// body. It returns the number of good lines, and what is wrong with the next.
	Parse func(text []byte, before int64, out *Output) (lines int, err error)
	// Spans is set if the head has a record of several lines. Parse may return
	// Unfinished either way, but only with Spans between two ranks.
	Spans bool
	// Review judges the totals, such as against declared counts. It may be nil.
	// Each line of its warning is one.
	Review func(Totals) (warning string, err error)
}

// Totals are those of a whole file, over all ranks.
type Totals struct {
	// Lines includes those of the header.
	Lines, Records int
	// Skipped is the sum of Output.Skipped.
	Skipped int
	// Counted is the sum of Body.Count.
	Counted int64
	// Sums is the sum of Output.Sums, modulo 2^64.
	Sums [2]uint64
	// Suspects are the sum of Output.Suspects.
	Suspects Suspects
}

// Add adds the totals of the lines that follow those of t.
func (t *Totals) Add(next Totals) {
	for kind, seen := range next.Suspects {
		if own := &t.Suspects[kind]; own.Count == 0 {
			*own = Suspect{seen.Count, t.Lines + seen.Line, seen.Text}
		} else {
			own.Count += seen.Count
		}
	}
	t.Lines += next.Lines
	t.Records += next.Records
	t.Skipped += next.Skipped
	t.Counted += next.Counted
	t.Sums = [2]uint64{t.Sums[0] + next.Sums[0], t.Sums[1] + next.Sums[1]}
}

// A Suspect counts the lines of a kind that only the whole file can judge, and shows the first.
type Suspect struct {
	Count int
	Line  int // from 1
	Text  string
}

// Suspects has a place for each kind that a format looks for.
type Suspects [3]Suspect

// A Binary is a format whose records can be read in any order.
type Binary struct {
	// Name is the value of --format that chooses it.
	Name string
	// Detect is given the path and up to 512 bytes from the start of the file.
	Detect func(path string, head []byte) bool
	// Open must refuse a count of records that the file cannot hold.
	Open func(file io.ReaderAt, size int64, opts Options) (*Table, error)
}

// A Table says how to read the records of one binary file.
type Table struct {
	Description
	// Records counts those that Options.SkipIncomplete will leave out too.
	Records int64
	// Cuts are the records, ascending, at which a Read is cheap to start, such as
	// those of row groups. If it is nil, any record is as good as another.
	Cuts []int64
	// Read adds the records from lo up to hi to out, which is empty, in order. It
	// may call flush between records, which takes those so far and empties out; it
	// should do so every few thousand. What is left at the end is flushed for it.
	// If there are names, it calls out.Batch.Reset with their text before adding any.
	Read func(lo, hi int64, out *Output, flush func() error) error
}
