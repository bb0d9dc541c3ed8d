package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"cleave/engine"
	"cleave/internal/eval/metrics"
	"cleave/internal/io/input"
	"cleave/internal/io/input/format"
	"cleave/mmapcsr"
)

var infoCommand = &command{
	name:      "info",
	arguments: "GRAPH... [FLAGS]",
	summary:   "show a graph's format, counts, degree skew and need of memory",
	about: `Read a graph and show how it was understood, its counts, the skew of its degrees,
and an estimate of the memory that partitioning it needs.`,
	examples: []string{
		"cleave info graph.txt.gz",
		"cleave info graph.csr --verify --json",
	},
	define: defineInfo,
}

type infoFlags struct {
	verify bool
	common commonFlags
}

func defineInfo(flags *flagSet) action {
	f := &infoFlags{}
	flags.BoolVar(&f.verify, "verify", false, "also prove that the neighbour lists of a .csr file match its records")
	defineInput(flags)
	f.common.define(flags)
	return f.run
}

func (f *infoFlags) run(ctx context.Context, p *process, graphs []string) error {
	if err := checkGraphs(graphs); err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()

	return p.withGraph(ctx, pool, graphs, func(source *input.Source) error {
		s := infoSummary{Format: source.Format, graphSize: sizeOf(source.Graph), Verified: f.verify, intake: p.intake(), facts: factsOf(source)}
		s.Understood = map[string]string{}
		for _, fact := range s.facts {
			s.Understood[strings.ReplaceAll(fact.Name, " ", "_")] = fact.Value
		}
		// Text has nothing more to verify: every line of it has been parsed.
		if f.verify && source.Graph.CSR != nil {
			p.meter.Phase("verify")
			if err := verifyCSR(ctx, graphs[0], pool.Size()); err != nil {
				return err
			}
			p.meter.Finish()
		}
		s.Degree, s.SelfLoops = metrics.MeasureDegrees(source.Graph)
		run := runOn(source, runWith(engine.Options{Parts: 32}, pool.Size()))
		run.Streams = streams(run)
		s.MemoryBytes, s.LeastBytes = run.Peak(), run.Least()
		return f.common.printSummary(p.stdout, s)
	})
}

// factsOf says how the input was understood. Its first record shows that best.
func factsOf(source *input.Source) []format.Fact {
	g, first := source.Graph, source.Graph.Records[0]
	record := format.Quote(g.AppendID(nil, first.U)) + " to " + format.Quote(g.AppendID(nil, first.V))
	return append(slices.Clone(source.Facts), format.Fact{Name: "first record", Value: record})
}

func verifyCSR(ctx context.Context, path string, threads int) error {
	file, err := mmapcsr.OpenContext(ctx, path, threads)
	if err != nil {
		return err
	}
	return errors.Join(file.Verify(ctx), file.Close())
}

type infoSummary struct {
	Format     string `json:"format"`
	facts      []format.Fact
	Understood map[string]string `json:"understood"` // the facts
	graphSize
	intake
	SelfLoops   int64           `json:"self_loops"`
	Degree      metrics.Degrees `json:"degree"`
	MemoryBytes int64           `json:"estimated_memory_bytes"`
	LeastBytes  int64           `json:"least_memory_bytes"`
	Verified    bool            `json:"verified"`
}

func (s infoSummary) rows() []row {
	d := s.Degree
	rows := []row{{"format", s.Format}}
	for _, fact := range s.facts {
		rows = append(rows, row{fact.Name, printable(fact.Value)})
	}
	rows = slices.Concat(rows, s.graphSize.rows(), intake{SkippedRows: s.SkippedRows}.rows())
	memory := "about " + byteSize(s.MemoryBytes)
	if s.LeastBytes < s.MemoryBytes {
		memory += "; with --memory, as little as " + byteSize(s.LeastBytes)
	}
	rows = append(rows,
		row{"self loops", grouped(s.SelfLoops)},
		row{"degree", fmt.Sprintf("mean %.1f, median %s, largest %s", d.Mean, grouped(d.Median), grouped(d.Largest))},
		row{"degree skew", fmt.Sprintf("the top 1%% of vertices have %.1f%% of the records' ends", 100*d.TopShare)},
		row{"memory to partition", memory},
	)
	if s.Verified {
		rows = append(rows, row{"verified", "yes"})
	}
	return rows
}
