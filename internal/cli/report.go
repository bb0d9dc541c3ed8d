package cli

import (
	"context"
	"slices"
	"time"

	"cleave/engine"
	"cleave/internal/eval/metrics"
	"cleave/internal/eval/report"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/io/output"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A reportFlag is the page that --report asks for. Without the flag, its
// methods do nothing.
type reportFlag struct {
	path    string
	out     *destination
	changes *report.Changes // of an update
}

func (r *reportFlag) define(flags *flagSet) {
	flags.Var(fileName(&r.path), "report", "also write the results as one offline HTML page")
}

func (r *reportFlag) wanted() bool { return r.path != "" }

// create opens the page before any work. The outputs are the command's other files and folders.
func (r *reportFlag) create(p *process, inputs []string, outputs ...string) (err error) {
	switch {
	case !r.wanted():
		return nil
	case p.summaryStream(r.path) != p.stdout:
		return usagef("--report writes a file, not standard output; name one, such as report.html")
	}
	r.out, err = p.createBeside(r.path, "report", "--report", inputs, outputs)
	return err
}

// write meets any fault of the disk, but leaves an earlier page in place until commit.
func (r *reportFlag) write(page report.Page) error {
	if !r.wanted() {
		return nil
	}
	page.Inputs, page.Changes = slices.Clone(page.Inputs), r.changes
	for i, path := range page.Inputs {
		page.Inputs[i] = displayName(path, "standard input")
	}
	if err := page.Write(r.out); err != nil {
		return err
	}
	return r.out.file.Sync()
}

func (r *reportFlag) commit(ctx context.Context) error {
	if !r.wanted() {
		return nil
	}
	return r.out.commit(ctx)
}

// save is write and commit, for a command with no other output.
func (r *reportFlag) save(ctx context.Context, page report.Page) error {
	if err := r.write(page); err != nil {
		return err
	}
	return r.commit(ctx)
}

func (f *partitionFlags) checkReport() error {
	if f.report.wanted() && f.hosts.enabled() {
		return usagef("--report needs the whole graph on one host; leave it out, then run 'cleave evaluate FOLDER --graph GRAPH --report %s'", f.report.path)
	}
	return nil
}

// draftReport drafts the page of a partition whose output is staged.
func (f *partitionFlags) draftReport(ctx context.Context, pool *parallel.Pool, graphs []string, g *graph.Graph, result *engine.Result, summary partitionSummary) error {
	if !f.report.wanted() {
		return nil
	}
	start := time.Now()
	sample, err := report.Measure(ctx, pool, g, result.Assignment, summary.Parts)
	if err != nil {
		return err
	}
	t, last := summary.Seconds, "write"
	if f.layout == output.None {
		last = "assign" // each record is given its part, but nothing is written
	}
	return f.report.write(report.Page{
		Inputs: graphs, Method: string(f.engine.Method),
		Summary: summary.Summary, PartRecords: result.PartRecords, PartVertices: result.PartVertices, Sample: sample,
		Phases: []report.Phase{
			{Name: "read", Seconds: t.Read}, {Name: "build", Seconds: t.Build}, {Name: "partition", Seconds: t.Partition},
			{Name: last, Seconds: t.Write}, {Name: "report", Seconds: time.Since(start).Seconds()},
		},
	})
}

// draftVertexReport is draftReport for a vertex partition.
func (f *partitionFlags) draftVertexReport(graphs []string, source *input.Source, loads metrics.VertexLoads, summary vertexSummary) error {
	if !f.report.wanted() {
		return nil
	}
	page, t := vertexPage(graphs, source, loads, f.engine.Capacities), summary.Seconds
	page.Method = string(summary.Method)
	page.Phases = []report.Phase{{Name: "read", Seconds: t.Read}, {Name: "build", Seconds: t.Build}, {Name: "partition", Seconds: t.Partition}}
	if f.layout != output.None {
		page.Phases = append(page.Phases, report.Phase{Name: "write", Seconds: t.Write})
	}
	return f.report.write(page)
}

func vertexPage(inputs []string, source *input.Source, loads metrics.VertexLoads, capacities []float64) report.Page {
	v := &report.VertexPartition{Loads: loads, Capacities: capacities}
	for i, r := range source.Graph.Records {
		weight := int64(1)
		if source.EdgeWeights.Of != nil {
			weight = int64(source.EdgeWeights.Of[i])
		}
		v.Weight += weight
		if r.U == r.V {
			v.Loops += weight
		}
		if i%(1<<16) == 0 {
			mem.MaybeEvict()
		}
	}
	return report.Page{Inputs: inputs, VertexPartition: v}
}

// paths returns what the page must keep clear of.
func (s *sink) paths() []string {
	if s == nil {
		return nil
	}
	return []string{s.path}
}
