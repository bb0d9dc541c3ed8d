package cli

import (
	"context"
	"slices"

	"cleave/engine"
	"cleave/internal/graph"
	"cleave/internal/input"
	"cleave/mmapcsr"
)

var convertCommand = &command{
	name:      "convert",
	arguments: "GRAPH... -o FILE.csr [FLAGS]",
	summary:   "build the memory-mapped graph file, to partition it many times",
	about: `Build the memory-mapped graph file. It partitions to the same bytes as its
source, with no parsing and no building.`,
	examples: []string{
		"cleave convert graph.txt.gz -o graph.csr",
		"cleave partition graph.csr -k 32",
	},
	define: defineConvert,
}

type convertFlags struct {
	output string
	common commonFlags
	memory memoryFlag
}

func defineConvert(flags *flagSet) action {
	f := &convertFlags{}
	flags.VarP(fileName(&f.output), "output", "o", "the .csr file to write")
	flags.require("output")
	defineInput(flags)
	defineKeepColumns(flags)
	f.memory.define(flags)
	f.common.define(flags)
	return f.run
}

func (f *convertFlags) run(ctx context.Context, p *process, graphs []string) error {
	if err := checkGraphs(graphs); err != nil {
		return err
	}
	if f.output == standardStream {
		return usagef("a .csr file is binary and is not written to standard output; name a file with -o")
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

	return p.withGraph(ctx, pool, graphs, func(source *input.Source) error {
		if err := f.memory.plan(p, runOn(source, run)); err != nil {
			return err
		}
		// The build is done here because it cannot be cancelled, and the writer must be.
		g := *source.Graph
		if g.CSR == nil {
			p.meter.Phase("build")
			g.CSR = graph.BuildCSR(pool, g.Records, len(g.Keys))
			defer g.CSR.Free()
		}
		p.meter.Phase("write")
		err := out.delegate(ctx, func() error { return mmapcsr.Write(ctx, f.output, graph.Wrap(&g), pool.Size()) })
		if err != nil {
			return err
		}
		return f.common.printSummary(p.summaryStream(f.output), convertSummary{sizeOf(&g), p.intake(), f.output})
	})
}

type convertSummary struct {
	graphSize
	intake
	output string
}

func (s convertSummary) rows() []row {
	return slices.Concat(s.graphSize.rows(), s.intake.rows(), []row{{"output", s.output}})
}
