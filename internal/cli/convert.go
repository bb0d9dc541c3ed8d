package cli

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"cleave/engine"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/io/output"
	"cleave/internal/sys/budget"
	"cleave/internal/sys/parallel"
	"cleave/mmapcsr"
)

var convertCommand = &command{
	name:      "convert",
	arguments: "GRAPH... -o FILE [FLAGS]",
	summary:   "build the memory-mapped graph file, or write the edges in another format",
	about: `Build the memory-mapped graph file. It partitions to the same bytes as its
source, with no parsing and no building. An output that is named .tsv, .csv,
.parquet or .npy gets the records as an edge list in that format instead.`,
	examples: []string{
		"cleave convert graph.txt.gz -o graph.csr",
		"cleave partition graph.csr -k 32",
		"cleave convert matrix.mtx -o edges.parquet --keep-columns",
	},
	define: defineConvert,
}

// csr is the value of --output-format that only convert takes.
const csr output.Encoding = "csr"

type convertFlags struct {
	outputFlags
	common commonFlags
	memory memoryFlag
}

func defineConvert(flags *flagSet) action {
	f := &convertFlags{outputFlags: outputFlags{layout: output.Edges}}
	flags.VarP(fileName(&f.output), "output", "o", "the file to write; its name chooses the format")
	flags.require("output")
	flags.Var(oneOf(&f.format.Encoding, csr, output.TSV, output.CSV, output.Parquet, output.NPY), "output-format",
		"csr, tsv, csv, parquet or npy (default by the output's name, else csr)")
	f.defineCompress(flags)
	defineInput(flags)
	defineKeepColumns(flags)
	f.memory.define(flags)
	f.common.define(flags)
	return f.run
}

// chooseFormat takes a name that promises no format for that of a .csr file.
func (f *convertFlags) chooseFormat(keepColumns bool) error {
	named, given := output.FormatOf(f.output), f.format.Encoding
	extension := strings.ToLower(filepath.Ext(f.output))
	if named.Compression != "" {
		extension = strings.ToLower(filepath.Ext(strings.TrimSuffix(f.output, filepath.Ext(f.output))))
	}
	var promised output.Encoding
	switch extension {
	case ".csr":
		promised = csr
	case ".txt", ".tab", ".el", ".edges", ".edgelist":
		promised = output.TSV
	case ".pq", ".parq":
		promised = output.Parquet
	case ".mtx", ".graph", ".metis", ".gr", ".dimacs", ".adj", ".adjlist", ".binedgelist", ".json", ".jsonl", ".ndjson",
		".gml", ".graphml", ".gexf", ".dot", ".net", ".xml", ".xlsx", ".npz", ".arrow", ".feather", ".orc", ".avro", ".bz2", ".xz", ".zip":
		if given == "" {
			return usagef("cleave does not write %s files; name the output .csr, .tsv, .csv, .parquet or .npy", extension)
		}
	}
	compressed := named.Compression != "" || f.format.Compression != ""
	if compressed && promised == "" {
		promised = output.TSV
	}
	f.format.Encoding = cmp.Or(given, named.Encoding, promised, csr)
	switch isCSR := f.format.Encoding == csr; {
	case isCSR && compressed:
		return usagef("a .csr file is mapped where it lies, so it cannot be compressed; name it .csr, and leave out --compress")
	case isCSR && f.output == standardStream:
		return usagef("a .csr file is binary and is not written to standard output; name a file with -o, or give --output-format tsv")
	case !isCSR && promised == csr:
		return usagef("--output-format %s does not suit the name %s; change one of them", given, f.output)
	}
	return f.checkOutput(false, keepColumns)
}

func (f *convertFlags) run(ctx context.Context, p *process, graphs []string) error {
	if err := checkGraphs(graphs); err != nil {
		return err
	}
	if err := f.chooseFormat(p.reading.KeepColumns); err != nil {
		return err
	}
	out, err := p.create(f.output, graphs)
	if err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()
	if err := f.memory.apply(p, pool.Size()); err != nil {
		return err
	}
	run := runWith(engine.Options{Parts: 32, Preset: engine.Fast}, pool.Size())
	if err := f.memory.planGenerated(graphs, run); err != nil {
		return err
	}
	write := f.writeEdges
	if f.format.Encoding == csr {
		write = f.writeCSR
	}
	return p.withGraph(ctx, pool, graphs, func(source *input.Source) error {
		if err := write(ctx, pool, out, source.Graph, runOn(source, run)); err != nil {
			return err
		}
		return f.common.printSummary(p.summaryStream(f.output), convertSummary{sizeOf(source.Graph), p.intake(), displayName(f.output, p.stdout.name)})
	})
}

func (f *convertFlags) writeCSR(ctx context.Context, pool *parallel.Pool, out *destination, source *graph.Graph, run budget.Run) error {
	p := out.process
	if err := f.memory.plan(p, source, run); err != nil {
		return err
	}
	// The build is done here because it cannot be cancelled, and the writer must be.
	g := *source
	if g.CSR == nil {
		p.meter.Phase("build")
		g.CSR = graph.BuildCSR(pool, g.Records, len(g.Keys))
		defer g.CSR.Free()
	}
	p.meter.Phase("write")
	return out.delegate(ctx, func() error { return mmapcsr.Write(ctx, f.output, graph.Wrap(&g), pool.Size()) })
}

func (f *convertFlags) writeEdges(ctx context.Context, pool *parallel.Pool, out *destination, g *graph.Graph, run budget.Run) error {
	p := out.process
	options := output.Options{Layout: output.Edges, Format: f.format, KeepColumns: p.reading.KeepColumns}
	s := &sink{process: p, path: f.output, file: out, options: options}
	if err := f.memory.plan(p, g, s.addTo(run, g)); err != nil {
		return err
	}
	if err := s.planFor(pool, g, 0); err != nil {
		return err
	}
	if err := s.plan.Write(ctx, out, nil, p.meter.Phase("write")); err != nil {
		return err
	}
	return out.commit(ctx)
}

type convertSummary struct {
	graphSize
	intake
	output string
}

func (s convertSummary) rows() []row {
	return slices.Concat(s.graphSize.rows(), s.intake.rows(), []row{{"output", s.output}})
}
