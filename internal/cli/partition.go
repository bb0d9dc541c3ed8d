package cli

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"cleave/engine"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/io/output"
	"cleave/internal/sys/parallel"
)

var partitionCommand = &command{
	name:      "partition",
	arguments: "GRAPH... -k K [FLAGS]",
	summary:   "split the edges or the vertices into K parts",
	about: `Split the edges of a graph into K balanced parts while replicating few vertices,
or with --split vertices its vertices, while cutting few edges, as GNN training needs.
GRAPH is a file or a folder, - for standard input, or a generated graph such as
rmat:scale=S,edge-factor=F,seed=N. Edge lists, CSV, Matrix Market, METIS, DIMACS,
Parquet, .npy and .csr are told by their content, and so is compression. With
--coordinator, several hosts share the work, and the output is a folder with one
piece a rank.`,
	examples: []string{
		"cleave partition graph.txt.gz -k 32",
		"cleave partition graph.csr -k 256 --imbalance 1.05 --layout ids -o parts.txt",
		"cleave partition graph.txt -k 32 --layout parts --compress -o parts",
		"cleave partition graph.txt -k 32 --method dne --layout none --json",
		"cleave partition graph/metadata.json -k 8 --split vertices --balance vertices,edges --layout distdgl -o parts",
		"cut -f 2,3 log.tsv | cleave partition - -k 8 -o - | gzip > parts.tsv.gz",
		"mpirun -n 4 --bind-to none cleave partition graph.txt -k 256 --coordinator node0:7070 --secret-file job.key -o out",
	},
	define: definePartition,
}

type partitionFlags struct {
	engine   engineFlags
	vertices vertexFlags
	outputFlags
	common commonFlags
	hosts  hostFlags
	memory memoryFlag
	report reportFlag
}

func definePartition(flags *flagSet) action {
	f := &partitionFlags{}
	flags.VarP(whole(&f.engine.Parts, 1, graph.MaxParts), "parts", "k", "split into `K` parts, 1 to 65536 (required without --capacities)")
	f.defineOutput(flags, "NAME.kK.tsv")
	defineKeepColumns(flags)
	f.report.define(flags)
	f.engine.define(flags)
	f.defineSplit(flags)
	defineInput(flags)
	f.memory.define(flags)
	f.common.define(flags)
	f.hosts.define(flags)
	f.defineOwn(flags)
	return f.run
}

func (f *partitionFlags) run(ctx context.Context, p *process, graphs []string) error {
	if err := settleParts(&f.engine.Parts, f.engine.Capacities); err != nil {
		return err
	}
	if f.engine.Parts == 0 {
		return usagef("-k, --parts K is required")
	}
	if err := f.settleSplit(p); err != nil {
		return err
	}
	if err := f.checkBaseline(); err != nil {
		return err
	}
	inputs := f.vertices.inputs(graphs)
	if err := cmp.Or(checkGraphs(graphs), checkGraphs(inputs)); err != nil {
		return err
	}
	if err := cmp.Or(f.checkOutput(f.hosts.enabled(), p.reading.KeepColumns), f.checkReport()); err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()
	if err := f.meetPeers(ctx, p, inputs); err != nil {
		return err
	}
	if err := f.memory.apply(p, pool.Size()); err != nil {
		return err
	}
	run := f.plannedRun(p, pool.Size())
	if err := f.memory.planGenerated(graphs, run); err != nil {
		return err
	}
	out, err := f.createOutput(ctx, p, inputs, fmt.Sprint("k", f.engine.Parts), f.engine.Parts)
	if err != nil {
		return err
	}
	if err := f.report.create(p, inputs, out.paths()...); err != nil {
		return err
	}

	readStart := time.Now()
	return p.withGraph(ctx, pool, graphs, func(source *input.Source) error {
		readTime := time.Since(readStart)
		if err := f.memory.plan(p, source.Graph, out.addTo(runOn(source, run), source.Graph)); err != nil {
			return err
		}
		if err := out.planFor(pool, source.Graph, f.engine.Parts); err != nil {
			return err
		}
		if f.ofVertices {
			return f.partitionVertices(ctx, p, graphs, source, out, readTime)
		}
		result, err := f.partition(ctx, p, pool, source.Graph)
		if err != nil {
			return err
		}
		summary := summarize(result, f.engine.Capacities, readTime)
		summary.settings = f.engine.settings()
		// The page is drafted first, so that a fault in it leaves an earlier output intact.
		if err := stage(ctx, out, result.Assignment, &summary); err != nil {
			return err
		}
		if err := f.draftReport(ctx, pool, graphs, source.Graph, result, summary); err != nil {
			return err
		}
		if err := publish(ctx, p, out, &summary); err != nil || !p.leads() {
			return err
		}
		if err := f.report.commit(ctx); err != nil {
			return err
		}
		return f.common.printSummary(p.summaryStream(f.output), summary)
	})
}

// stage writes the output, if there is one.
func stage(ctx context.Context, out *sink, parts []graph.Part, summary *partitionSummary) error {
	if out == nil {
		return nil
	}
	start := time.Now()
	err := out.write(ctx, parts, summary.Summary)
	summary.Seconds.Write += time.Since(start).Seconds()
	return err
}

func publish(ctx context.Context, p *process, out *sink, summary *partitionSummary) error {
	summary.intake = p.intake()
	if err := commitOutput(ctx, p, out, &summary.runCosts); err != nil {
		return err
	}
	if p.leads() {
		p.warn(emptyPartsWarning(summary.Summary)...)
	}
	return nil
}

// commitOutput puts the staged output in its place, unless the input has changed, and completes the costs.
func commitOutput(ctx context.Context, p *process, out *sink, costs *runCosts) error {
	writeStart := time.Now()
	if p.source != nil {
		if err := p.source.Check(); err != nil {
			return err
		}
	}
	if err := costs.addCosts(p.group.Load()); err != nil {
		return err
	}
	if out != nil {
		if err := out.commit(ctx); err != nil {
			return err
		}
		costs.output = displayName(out.path, p.stdout.name)
	}
	costs.addTimes(time.Since(writeStart), time.Since(p.started))
	return nil
}

// meetPeers joins the other ranks, if there are to be any. It comes before the
// output and the input are opened, so that their faults reach every rank.
func (f *partitionFlags) meetPeers(ctx context.Context, p *process, graphs []string) error {
	if !f.hosts.enabled() {
		return f.hosts.checkAlone(p)
	}
	switch {
	case slices.Contains(graphs, standardStream) && !p.reading.OwnInput:
		return usagef("ranks cannot share standard input; save the graph to a file that each can read")
	case f.output == standardStream && !f.ownOutput:
		return usagef("ranks cannot share standard output; name a folder with -o")
	}
	if err := f.hosts.settle(p); err != nil {
		return err
	}
	if f.hosts.config.Rank != 0 {
		p.meter.Silence()
	}
	return f.hosts.join(ctx, p, graphs)
}

// graphName returns the name of a file without its folder, compression and type.
func graphName(path string) string {
	if input.IsGenerated(path) {
		return strings.NewReplacer(":", "-", ",", "-", "/", "-", "=", "").Replace(path)
	}
	name := filepath.Base(displayName(path, "stdin"))
	switch name {
	case ".", "..":
		name = filepath.Base(resolved(path))
	case "metadata.json": // of a chunked graph, which its folder names
		name = filepath.Base(resolved(filepath.Dir(path)))
	}
	if extension := filepath.Ext(name); slices.Contains([]string{".gz", ".zst", ".bz2", ".xz"}, strings.ToLower(extension)) {
		name = strings.TrimSuffix(name, extension)
	}
	if stem := strings.TrimSuffix(name, filepath.Ext(name)); stem != "" {
		return stem
	}
	return name
}

func (f *partitionFlags) engineOptions(p *process) engine.Options {
	options := f.engine.options()
	options.Threads, options.Hosts = f.common.threads, p.peers()
	options.SummaryOnly = f.layout == output.None && !f.report.wanted()
	options.Progress = func(at engine.Progress) {
		if at.Phase == "assign" && at.Total == 0 {
			debug.FreeOSMemory() // the stages' garbage would lie beside the assignment, at the peak of the run
		}
		p.meter.Update(at.Phase, at.Done, at.Total)
	}
	return options
}

func (f *partitionFlags) partition(ctx context.Context, p *process, pool *parallel.Pool, g *graph.Graph) (*engine.Result, error) {
	if f.engine.namesBaseline() {
		return f.engine.runBaseline(ctx, p, pool, g)
	}
	result, err := engine.Partition(ctx, graph.Wrap(g), f.engineOptions(p))
	if err != nil {
		return nil, err
	}
	p.meter.Finish()
	return result, p.warnOnce(result.Warnings)
}
