package cli

import (
	"bytes"
	"context"
	"io"
	"math"

	"cleave/internal/io/rmat"
)

var generateCommand = &command{
	name:      "generate",
	arguments: "rmat --scale S --edge-factor F -o FILE [FLAGS]",
	summary:   "write a synthetic graph",
	about: `Write an R-MAT graph, with Graph500's probabilities, as an edge list. It has
F * 2^S records over ids below 2^S, duplicates and self loops included.`,
	examples: []string{
		"cleave generate rmat --scale 20 --edge-factor 16 -o rmat20.txt",
		"cleave generate rmat --scale 20 --edge-factor 16 -o - | cleave convert - -o rmat20.csr",
	},
	define: defineGenerate,
}

type generateFlags struct {
	spec   rmat.Spec
	output string
	work   workFlags
}

func defineGenerate(flags *flagSet) action {
	f := &generateFlags{}
	flags.Var(whole(&f.spec.Scale, 0, math.MaxInt), "scale", "ids are below 2^`S`")
	flags.Var(whole(&f.spec.EdgeFactor, 0, math.MaxInt), "edge-factor", "`F` records for each possible id")
	flags.VarP(fileName(&f.output), "output", "o", "where to write; - is standard output")
	flags.require("scale", "edge-factor", "output")
	defineSeed(flags, &f.spec.Seed)
	f.work.define(flags)
	return f.run
}

func (f *generateFlags) run(ctx context.Context, p *process, args []string) error {
	if len(args) != 1 || args[0] != "rmat" {
		return usagef("name one kind of graph to generate; the only kind is rmat")
	}
	if err := f.spec.Validate(); err != nil {
		return usageError{err}
	}
	out, err := p.createText(f.output, nil)
	if err != nil {
		return err
	}
	pool := f.work.start(p)
	defer pool.Close()

	counter := &lineCounter{out: out, total: f.spec.Records(), progress: p.meter.Phase("generate")}
	if err := rmat.Write(ctx, pool, counter, f.spec); err != nil {
		return err
	}
	return out.commit(ctx)
}

// A lineCounter reports the lines that pass through it as progress.
type lineCounter struct {
	out         io.Writer
	done, total int64
	progress    func(done, total int64)
}

func (c *lineCounter) Write(text []byte) (int, error) {
	c.done += int64(bytes.Count(text, []byte{'\n'}))
	c.progress(c.done, c.total)
	return c.out.Write(text)
}
