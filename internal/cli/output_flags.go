package cli

import (
	"cmp"
	"path/filepath"
	"strings"

	"cleave/internal/io/input"
	"cleave/internal/io/output"
)

// outputFlags say where and how a partition is written.
type outputFlags struct {
	output  string
	layout  output.Layout
	format  output.Format
	masters bool
	// ownOutput has each rank write a file of its own, and no piece of a folder.
	ownOutput bool
	// ofVertices says that the vertices get the parts.
	ofVertices bool
}

func (f *outputFlags) defineOutput(flags *flagSet, name string) {
	f.layout = output.Assignment
	flags.VarP(fileName(&f.output), "output", "o",
		"where to write; - is standard output; .csv, .parquet, .npy, .gz and .zst choose the format (default "+name+")")
	flags.Var(oneOf(&f.layout, output.Assignment, output.IDs, output.Parts, output.DGL, output.DistDGL, output.None), "layout",
		"assignment (u, v, part), ids (the part alone), parts (a file a part), dgl (for DistGNN), distdgl (vertices, for DistDGL) or none")
	flags.Var(oneOf(&f.format.Encoding, output.TSV, output.CSV, output.Parquet, output.NPY), "output-format",
		"tsv, csv, parquet or npy (default by the output's name, else tsv)")
	f.defineCompress(flags)
	flags.BoolVar(&f.masters, "masters", false, "with --layout parts, also write each part's vertices and their master parts")
}

func (f *outputFlags) defineCompress(flags *flagSet) {
	flags.Var(oneOf(&f.format.Compression, output.Gzip, output.Zstd), "compress", "compress the output with gzip or zstd")
	flags.Lookup("compress").NoOptDefVal = string(output.Gzip)
}

func defineKeepColumns(flags *flagSet) {
	flags.BoolVar(&flags.reading.KeepColumns, "keep-columns", false, "carry the input's other columns, such as weights, into the output")
}

// checkOutput refuses what cannot be written, before any work, and settles the format.
func (f *outputFlags) checkOutput(manyHosts, keepColumns bool) error {
	if err := input.CheckLocal(f.output); err != nil {
		return usagef("cannot write %s: %v", f.output, err)
	}
	fixedFormat := f.layout == output.DGL || f.layout == output.DistDGL || f.layout == output.None
	switch {
	case f.ownOutput && (f.output == "" || f.layout != output.Assignment && f.layout != output.IDs):
		return usagef("--own-output needs -o with this rank's file, and the layout assignment or ids")
	case f.layout == output.DistDGL && !f.ofVertices:
		return usagef("--layout distdgl holds a part for each vertex; give --split vertices")
	case f.ofVertices && (f.layout == output.Parts || f.layout == output.DGL):
		return usagef("--layout %s holds the edges of each part; with --split vertices, use assignment, ids or distdgl", f.layout)
	case f.masters && f.layout != output.Parts:
		return usagef("--masters needs --layout parts")
	case keepColumns && (f.layout == output.IDs || f.layout == output.None):
		return usagef("--layout %s has no room for --keep-columns; leave out one of them", f.layout)
	case keepColumns && cmp.Or(f.format.Encoding, output.FormatOf(f.output).Encoding) == output.NPY:
		return usagef("a .npy file holds only integers, so it has no room for --keep-columns; write .parquet, .csv or .tsv")
	case fixedFormat && f.format != (output.Format{}):
		return usagef("--layout %s takes neither --compress nor --output-format", f.layout)
	case f.layout.IsFolder() && f.output == standardStream:
		return usagef("--layout %s writes a folder, not standard output; name one with -o", f.layout)
	case manyHosts && f.layout == output.DGL:
		return usagef("--layout dgl numbers all vertices, so it runs on one host; leave out --coordinator, or use --layout parts")
	case fixedFormat:
		return nil
	}
	return f.settleFormat(manyHosts && !f.ownOutput || f.layout.IsFolder())
}

func (f *outputFlags) settleFormat(isFolder bool) error {
	named, given := output.FormatOf(f.output), f.format
	f.format = output.Format{Encoding: cmp.Or(given.Encoding, named.Encoding, output.TSV), Compression: cmp.Or(given.Compression, named.Compression)}
	switch extension := strings.ToLower(filepath.Ext(f.output)); {
	case extension == ".bz2" || extension == ".xz" || extension == ".zip":
		return usagef("cleave does not write %s files; name the output .gz or .zst", extension)
	case named.Encoding != "" && named.Encoding != f.format.Encoding:
		return usagef("--output-format %s does not suit the name %s; change one of them", given.Encoding, f.output)
	case named.Compression != "" && named.Compression != f.format.Compression:
		return usagef("--compress %s does not suit the name %s; change one of them", given.Compression, f.output)
	case f.format.Encoding == output.Parquet && named.Compression != "":
		return usagef("Parquet is compressed inside; name the output .parquet, and give --compress %s", named.Compression)
	case !isFolder && extension != "" && f.format.Encoding != output.Parquet && named.Compression != f.format.Compression:
		return usagef("the name %s hides that the file is compressed; end it with .gz for gzip or .zst for zstd", f.output)
	}
	return nil
}
