package cli

import (
	"encoding/csv"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"cleave/internal/io/input"
	"cleave/internal/io/input/format"
)

// defineInput adds the flags that say how to read a GRAPH.
func defineInput(flags *flagSet) {
	o := &flags.reading
	flags.Var(oneOf(&o.Format, input.Formats()...), "format", "the graph's format, such as csv, metis or adjacency (default detected)")
	want := "two different columns, by name or by position from 1, such as src,dst or 2,3"
	flags.Var(value[[2]string]{&o.Columns, "A,B", want, parseColumns}, "columns", "the two ends' columns, by name or by position from 1 (default detected)")
	flags.Var(oneOf(&o.Header, "yes", "no"), "header", "whether the table has a header: `yes|no` (default detected)")
	flags.Var(whole(&o.Skip, 0, math.MaxInt32), "skip", "skip N lines at the top of each file")
	flags.Var(literal(&o.Separator, input.Separators()...), "separator", strings.Join(input.Separators(), ", ")+" or any text, such as :: (default detected)")
	flags.Var(mark(&o.Comment), "comment", "what starts a comment: `TEXT|none` (default # or %, where the line is no edge)")
	flags.Var(mark(&o.Quote), "quote", "what quotes a cell: `TEXT|none` (default \")")
	want = "the name of an encoding, such as windows-1252, shift_jis or utf-16le"
	flags.Var(value[string]{&o.Encoding, "NAME", want, parseEncoding}, "encoding", "convert text from this encoding (default a byte-order mark's, or none)")
	flags.Var(oneOf(&o.IDs, format.TextIDs, format.NumberIDs), "ids", "`text|number`: with number, 2 and 2.0 are one vertex; with text, NA is a name")
	flags.BoolVar(&o.SkipIncomplete, "skip-incomplete", false, "leave out rows that lack an end, and count them")
	sides := flags.VarPF(sidesFlag{o}, "bipartite", "", "the same id in the two columns is two vertices; with =false, it is one")
	sides.NoOptDefVal = "true"
}

// literal accepts any text within a line. Names are what completion offers.
func literal(target *string, names ...string) pflag.Value {
	return choice{value[string]{target, "TEXT", "some text within a line", func(text string) (string, bool) {
		return text, text != "" && !strings.ContainsAny(text, "\r\n")
	}}, names}
}

// mark accepts a text that blanks around a cell cannot hide.
func mark(target *string) pflag.Value {
	return choice{value[string]{target, "TEXT", "none, or some text without blanks", func(text string) (string, bool) {
		return text, text != "" && !strings.ContainsAny(text, " \t\r\n")
	}}, []string{format.None}}
}

func parseEncoding(name string) (string, bool) { return name, input.IsEncoding(name) }

// A sidesFlag is --bipartite, for which false is not the same as silence.
type sidesFlag struct{ *input.Options }

func (f sidesFlag) Type() string { return "bool" }

func (f sidesFlag) String() string {
	if !f.Bipartite && !f.OneSide {
		return ""
	}
	return strconv.FormatBool(f.Bipartite)
}

func (f sidesFlag) Set(text string) (err error) {
	f.Bipartite, err = strconv.ParseBool(text)
	f.OneSide = !f.Bipartite
	return err
}

// parseColumns reads a line of CSV, so that a name with a comma can be quoted.
func parseColumns(text string) (columns [2]string, ok bool) {
	cells, err := csv.NewReader(strings.NewReader(text)).Read()
	if err != nil || len(cells) != len(columns) {
		return columns, false
	}
	var positions [2]int
	for i, cell := range cells {
		columns[i] = strings.TrimSpace(cell)
		positions[i], err = strconv.Atoi(columns[i])
		if columns[i] == "" || err == nil && (positions[i] < 1 || positions[i] > format.MaxColumns) {
			return columns, false
		}
	}
	return columns, positions[0] == 0 || positions[0] != positions[1]
}

// An intake says what was taken of a graph's files, in the summary of any command that read them.
type intake struct {
	Columns     []string `json:"columns,omitempty"`
	SkippedRows int64    `json:"skipped_rows"`
}

func (p *process) intake() intake {
	if p.source == nil {
		return intake{}
	}
	return intake{p.source.Columns, p.source.Skipped}
}

func (in intake) rows() (rows []row) {
	if in.Columns != nil {
		rows = append(rows, row{"columns", strings.Join(in.Columns, " and ")})
	}
	if in.SkippedRows > 0 {
		rows = append(rows, row{"skipped", counted(in.SkippedRows, "incomplete row")})
	}
	return rows
}
