package input

import (
	"fmt"
	"slices"

	"cleave/internal/io/input/adjacency"
	"cleave/internal/io/input/array"
	"cleave/internal/io/input/decode"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/jsonl"
	"cleave/internal/io/input/parquet"
	"cleave/internal/io/input/sized"
	"cleave/internal/io/input/table"
)

// The formats, in the order in which they are asked to detect a file.
var (
	binaryFormats = []format.Binary{parquet.Format, array.NPY, array.EdgeIndex, array.BinEdgeList}
	textFormats   = []format.Text{table.EdgeList, table.CSV, table.TSV, jsonl.Format, sized.MatrixMarket, sized.DIMACS, sized.PACE, sized.METIS, adjacency.Format}
)

// Formats returns the values that Options.Format can take.
func Formats() (names []string) {
	for _, f := range textFormats {
		names = append(names, f.Name)
	}
	for _, f := range binaryFormats {
		names = append(names, f.Name)
	}
	return names
}

// formatOptions returns what the formats need to know of o.
func (o Options) formatOptions() format.Options {
	return format.Options{
		Format: o.Format, Columns: o.Columns, Header: o.Header, Separator: o.Separator, Comment: o.Comment, Quote: o.Quote,
		IDs: o.IDs, Bipartite: o.Bipartite, OneSide: o.OneSide, SkipIncomplete: o.SkipIncomplete, KeepColumns: o.KeepColumns, Arcs: o.arcs,
		Choose: o.choose, Keyed: o.keyed, Assignment: o.assignment, Weights: o.Vertices != nil,
	}
}

// binaryFormat returns the binary format of a file, or nil.
func (o Options) binaryFormat(path string, head []byte) *format.Binary {
	for i, f := range binaryFormats {
		if f.Name == o.Format || o.Format == "" && f.Detect(path, head[:min(len(head), magicSize)]) {
			return &binaryFormats[i]
		}
	}
	return nil
}

// openText reads the header of a text. What no format claims is a table.
func (o Options) openText(head format.Head, threads int) (*format.Body, error) {
	if o.assignment != nil {
		return table.OpenAssignment(head, *o.assignment)
	}
	const sharesOfMemory = 24 // leaves room for the text, and for buffers that grow
	opts := o.formatOptions()
	opts.ListMemory = o.Memory / int64(sharesOfMemory*threads)
	if o.weightTable && !jsonl.Format.Detect(head) {
		opts.Header = "no"
		return table.Open(head, opts)
	}
	i := slices.IndexFunc(textFormats, func(f format.Text) bool {
		return f.Name == o.Format || o.Format == "" && f.Detect != nil && f.Detect(head)
	})
	switch {
	case i >= 0 && len(head.Text) > 0, o.Format == adjacency.Format.Name:
		return textFormats[i].Open(head, opts)
	case i < 0 && o.Format != "":
		return nil, fmt.Errorf("there is no format %q", o.Format)
	}
	return table.Open(head, opts)
}

// mayHoldLists reports whether a text that starts so could have a vertex a line.
func (o Options) mayHoldLists(start []byte) bool {
	return o.Format == adjacency.Format.Name || (o.Format == "" || o.Format == sized.METIS.Name) && sized.HasMETISHeader(start)
}

// Separators returns the names that Options.Separator can take in place of a text.
func Separators() []string { return table.Separators() }

// IsEncoding reports whether Options.Encoding can take a name.
func IsEncoding(name string) bool { return decode.IsEncoding(name) }
