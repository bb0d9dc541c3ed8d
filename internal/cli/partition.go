package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"cleave/engine"
	"cleave/internal/graph"
	"cleave/internal/input"
	"cleave/internal/output"
	"cleave/internal/parallel"
)

var partitionCommand = &command{
	name:      "partition",
	arguments: "GRAPH... -k K [FLAGS]",
	summary:   "split the edges into K parts",
	about: `Split the edges of a graph into K balanced parts while copying few vertices.
GRAPH is an edge list, plain or gzip, a .csr file, or - for standard input.`,
	examples: []string{
		"cleave partition graph.txt.gz -k 32",
		"cleave partition graph.csr -k 256 --imbalance 1.05 --layout ids -o parts.txt",
		"cleave partition graph.txt -k 32 --method dne --layout none --json",
		"cut -f 2,3 log.tsv | cleave partition - -k 8 -o - | gzip > parts.tsv.gz",
	},
	define: definePartition,
}

type partitionFlags struct {
	engine engineFlags
	output string
	layout output.Layout
	common commonFlags
}

func definePartition(flags *flagSet) action {
	f := &partitionFlags{layout: output.Assignment}
	flags.VarP(whole(&f.engine.Parts, 1, graph.MaxParts), "parts", "k", "split into `K` parts, 1 to 65536")
	flags.require("parts")
	flags.VarP(fileName(&f.output), "output", "o", "where to write; - is standard output (default NAME.kK.tsv)")
	flags.Var(oneOf(&f.layout, output.Assignment, output.IDs, output.None), "layout",
		"assignment (u, v, part), ids (the part alone) or none")
	f.engine.define(flags)
	f.common.define(flags)
	return f.run
}

func (f *partitionFlags) run(ctx context.Context, p *process, graphs []string) error {
	if err := checkGraphs(graphs); err != nil {
		return err
	}
	out, err := f.createOutput(p, graphs)
	if err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()

	readStart := time.Now()
	return p.withGraph(ctx, pool, graphs, func(source *input.Source) error {
		readTime := time.Since(readStart)
		result, err := f.partition(ctx, p, source.Graph)
		if err != nil {
			return err
		}
		writeStart := time.Now()
		if out != nil {
			if err := f.write(ctx, p, pool, out, source.Graph, result.Assignment); err != nil {
				return err
			}
		}
		summary := summarize(result, readTime, time.Since(writeStart), time.Since(p.started))
		if out != nil {
			summary.output = displayName(f.output, p.stdout.name)
		}
		p.warn(emptyPartsWarning(summary.Summary)...)
		return f.common.printSummary(p.summaryStream(f.output), summary)
	})
}

// createOutput returns nil if there is nothing to write.
func (f *partitionFlags) createOutput(p *process, graphs []string) (*destination, error) {
	if f.layout == output.None {
		if f.output != "" {
			p.warn("--layout none writes nothing, so -o is not used")
		}
		return nil, nil
	}
	if f.output == "" {
		f.output = fmt.Sprintf("%s.k%d.tsv", graphName(graphs[0]), f.engine.Parts)
	}
	return p.createText(f.output, graphs)
}

// graphName returns the name of a file without its folder, compression and type.
func graphName(path string) string {
	name := filepath.Base(displayName(path, "stdin"))
	if extension := filepath.Ext(name); strings.EqualFold(extension, ".gz") {
		name = strings.TrimSuffix(name, extension)
	}
	if stem := strings.TrimSuffix(name, filepath.Ext(name)); stem != "" {
		return stem
	}
	return name
}

func (f *partitionFlags) partition(ctx context.Context, p *process, g *graph.Graph) (*engine.Result, error) {
	options := f.engine.options()
	options.Threads = f.common.threads
	options.SummaryOnly = f.layout == output.None
	options.Progress = func(at engine.Progress) { p.meter.Update(at.Phase, at.Done, at.Total) }
	result, err := engine.Partition(ctx, graph.Wrap(g), options)
	if err != nil {
		return nil, err
	}
	p.meter.Finish()
	p.warn(result.Warnings...)
	return result, nil
}

func (f *partitionFlags) write(ctx context.Context, p *process, pool *parallel.Pool, out *destination, g *graph.Graph, parts []graph.Part) error {
	if err := output.Write(ctx, pool, out, f.layout, g, parts, p.meter.Phase("write")); err != nil {
		return err
	}
	return out.commit(ctx)
}
