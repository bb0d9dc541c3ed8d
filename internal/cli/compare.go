package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"cleave/engine"
	"cleave/internal/eval/baseline"
	"cleave/internal/eval/report"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

var compareCommand = &command{
	name:      "compare",
	arguments: "GRAPH... -k K[,K...] [FLAGS]",
	summary:   "run several methods, and show them side by side",
	about: `Partition a graph with several methods, and show their replication factor,
balance, time and memory side by side. --workload adds the traffic of a job over
each partition, and --assignment adds one that another tool made. No partition
is written; 'cleave partition --method NAME' makes the same one again.
With --split vertices it compares cut, halo and balances of vertex partitions.`,
	examples: []string{
		"cleave compare graph.txt.gz -k 32",
		"cleave compare graph.csr -k 8,32,128 --methods ne,hdrf,grid --workload pagerank",
		"cleave compare mesh.graph -k 32 --split vertices --assignment mesh.graph.part.32",
	},
	define: defineCompare,
}

// defaultMethods leaves out the baselines that pass over the graph many times.
var defaultMethods = []string{"ne", "dne", "random", "grid", "dbh", "hybrid", "oblivious", "hdrf"}

type compareFlags struct {
	counts             []int // of parts
	methods, workloads []string
	assignments        []string
	lone               assignmentFlags
	engine             engine.Options
	vertices           vertexFlags
	report             reportFlag
	common             commonFlags
}

func defineCompare(flags *flagSet) action {
	f := &compareFlags{engine: engine.Options{Preset: engine.Default, Imbalance: 1.1}}
	want := fmt.Sprintf("a whole number from 1 to %d", graph.MaxParts)
	flags.VarP(list[int]{&f.counts, "K,...", want, parseCount}, "parts", "k", "split into each of these numbers of parts")
	flags.require("parts")
	methods := slices.Concat([]string{string(engine.NE), string(engine.DNE)}, baseline.Names())
	flags.Var(someOf(&f.methods, methods), "methods", "values of partition's --method, or all (default "+strings.Join(defaultMethods, ",")+")")
	flags.StringArrayVar(&f.assignments, "assignment", nil, "also score the partition in `FILE`, as evaluate --translate does; repeat it for several")
	f.lone.defineLone(flags)
	defineWorkloads(flags, &f.workloads)
	flags.Var(oneOf(&f.engine.Preset, engine.Fast, engine.Default, engine.Quality), "preset", "for ne: fast, default or quality")
	flags.Var(between(&f.engine.Imbalance, 1, math.Inf(1)), "imbalance", "cap each part at X times the mean, in the methods that have a cap")
	flags.Lookup("imbalance").DefValue += fmt.Sprint(", or ", vertexImbalance, " for vertices")
	f.vertices.define(flags)
	f.vertices.defineGoals(flags)
	defineSeed(flags, &f.engine.Seed)
	defineInput(flags)
	f.report.define(flags)
	f.common.define(flags)
	return f.run
}

func parseCount(text string) []int {
	var k int
	if whole(&k, 1, graph.MaxParts).Set(text) != nil {
		return nil
	}
	return []int{k}
}

func (f *compareFlags) check(graphs []string) error {
	if err := checkGraphs(graphs); err != nil {
		return err
	}
	switch {
	case slices.Contains(f.assignments, ""):
		return usagef("the name after --assignment is empty")
	case len(f.assignments) == 0 && (f.lone.per != "" || f.lone.firstID != ""):
		return usagef("--per and --first-id describe another tool's partition; name it with --assignment")
	}
	if err := f.lone.checkLone(); err != nil {
		return err
	}
	return cmp.Or(f.lone.checkSplit(&f.vertices), checkGraphs(f.vertices.inputs(slices.Concat(graphs, f.assignments))))
}

func (f *compareFlags) run(ctx context.Context, p *process, graphs []string) error {
	if err := cmp.Or(f.check(graphs), f.vertices.settle(p)); err != nil {
		return err
	}
	if f.vertices.wanted() && !f.vertices.flags.Changed("imbalance") {
		f.engine.Imbalance = vertexImbalance
	}
	if len(f.methods) == 0 {
		f.methods = defaultMethods
	}
	inputs := f.vertices.inputs(slices.Concat(graphs, f.assignments))
	for _, path := range f.assignments {
		inputs = withPieces(inputs, path)
	}
	if err := f.report.create(p, inputs); err != nil {
		return err
	}
	pool := f.common.start(p)
	defer pool.Close()

	return p.withGraph(ctx, pool, graphs, func(source *input.Source) error {
		c, err := f.compare(ctx, p, pool, source)
		if err != nil {
			return err
		}
		if err := f.report.save(ctx, c.page(graphs)); err != nil {
			return err
		}
		if f.common.json {
			return json.NewEncoder(p.stdout).Encode(c)
		}
		return p.stdout.print(c.String())
	})
}

// An outcome is a comparison of either kind of partition. Its fields are its JSON keys.
type outcome interface {
	fmt.Stringer
	page(graphs []string) report.Page
}

func (f *compareFlags) compare(ctx context.Context, p *process, pool *parallel.Pool, source *input.Source) (outcome, error) {
	if f.vertices.wanted() {
		return f.compareVertices(ctx, p, pool, source)
	}
	entries, err := f.hold(ctx, p, pool, source.Graph)
	if err != nil {
		return nil, err
	}
	c := newComparison(sizeOf(source.Graph), entries, f.engine.Imbalance)
	c.intake = p.intake()
	return c, nil
}
