package cli

import (
	"context"
	"errors"
	"fmt"

	"cleave/internal/degree"
	"cleave/internal/input"
	"cleave/mmapcsr"
)

var infoCommand = &command{
	name:      "info",
	arguments: "GRAPH... [FLAGS]",
	summary:   "show a graph's format, counts, degree skew and need of memory",
	about: `Read a graph and show its format, its counts, the skew of its degrees, and an
estimate of the memory that partitioning it needs.`,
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
		s := infoSummary{Format: source.Format, graphSize: sizeOf(source.Graph), Verified: f.verify}
		// Text has nothing more to verify: every line of it has been parsed.
		if f.verify && source.Graph.CSR != nil {
			p.meter.Phase("verify")
			if err := verifyCSR(ctx, graphs[0], pool.Size()); err != nil {
				return err
			}
			p.meter.Finish()
		}
		s.Degree, s.SelfLoops = degree.Measure(source.Graph)
		s.MemoryBytes = memoryToPartition(s.graphSize)
		return f.common.printSummary(p.stdout, s)
	})
}

func verifyCSR(ctx context.Context, path string, threads int) error {
	file, err := mmapcsr.OpenContext(ctx, path, threads)
	if err != nil {
		return err
	}
	return errors.Join(file.Verify(ctx), file.Close())
}

// memoryToPartition estimates the peak resident bytes of a run with default flags.
func memoryToPartition(size graphSize) int64 {
	const program, perRecord, perVertex = 8 << 20, 22, 60
	return program + perRecord*size.Records + perVertex*size.Vertices
}

type infoSummary struct {
	Format string `json:"format"`
	graphSize
	SelfLoops   int64          `json:"self_loops"`
	Degree      degree.Profile `json:"degree"`
	MemoryBytes int64          `json:"estimated_memory_bytes"`
	Verified    bool           `json:"verified"`
}

func (s infoSummary) rows() []row {
	d := s.Degree
	rows := append([]row{{"format", s.Format}}, s.graphSize.rows()...)
	rows = append(rows,
		row{"self loops", grouped(s.SelfLoops)},
		row{"degree", fmt.Sprintf("mean %.1f, median %s, largest %s", d.Mean, grouped(d.Median), grouped(d.Largest))},
		row{"degree skew", fmt.Sprintf("the top 1%% of vertices have %.1f%% of the records' ends", 100*d.TopShare)},
		row{"memory to partition", "about " + byteSize(s.MemoryBytes)},
	)
	if s.Verified {
		rows = append(rows, row{"verified", "yes"})
	}
	return rows
}
