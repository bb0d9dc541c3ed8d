package cli

import (
	"fmt"
	"slices"

	"cleave/engine"
	"cleave/internal/graph"
	"cleave/internal/io/input"
)

// The values of --split, and of --balance.
const (
	edgesWord    = "edges"
	verticesWord = "vertices"
)

// vertexImbalance is the default α of a vertex partition, and that of METIS.
const vertexImbalance = 1.03

// multilevelMethod is the engine's name in the summary of a vertex partition.
const multilevelMethod = "multilevel"

// vertexFlags choose between edge and vertex partitions, and say what the latter need.
type vertexFlags struct {
	split     string
	balance   []string
	objective string
	reading   input.VertexOptions
	count     int
	flags     *flagSet
}

// define declares the flags that say what the vertices are and what they weigh.
func (v *vertexFlags) define(flags *flagSet) {
	v.flags, v.split = flags, edgesWord
	flags.Var(oneOf(&v.split, edgesWord, verticesWord), "split", "give the parts `edges|vertices`; the next flags are for vertices")
	flags.Var(whole(&v.count, 1, graph.MaxVertices), "vertices", "the ids run from 0 to N-1, so vertices without an edge get a part too (default as the file declares)")
	flags.Var(fileName(&v.reading.Weights), "vertex-weights", "a table of vertex, weight..., or a .npy with a row a vertex; each column is balanced too")
	column := value[string]{&v.reading.EdgeWeights, "COLUMN", "a column's name, or its position from 1", func(text string) (string, bool) {
		return text, text != ""
	}}
	flags.Var(column, "edge-weights", "what it costs to cut a record (default 1, or a METIS file's own)")
}

// defineGoals declares the flags that say what a good vertex partition is.
func (v *vertexFlags) defineGoals(flags *flagSet) {
	v.objective = "cut"
	v.defineBalance(flags)
	flags.Var(oneOf(&v.objective, "cut", "halo"), "objective", "lower the cut (records between parts) or the halo (vertices that parts fetch from each other)")
}

func (v *vertexFlags) defineBalance(flags *flagSet) {
	flags.Var(someOf(&v.balance, []string{verticesWord, edgesWord}), "balance", "balance vertices, edges (the sums of the degrees) or both (default vertices)")
}

func (v *vertexFlags) balances() (vertices, edges bool) {
	return slices.Contains(v.balance, verticesWord), slices.Contains(v.balance, edgesWord)
}

// goals completes the engine's options with what the flags and the source say of vertices.
func (v *vertexFlags) goals(base engine.Options, source *input.Source) engine.VertexOptions {
	options := engine.VertexOptions{Options: base, EdgeWeights: source.EdgeWeights.Of, Objective: engine.Objective(v.objective)}
	options.BalanceVertices, options.BalanceEdges = v.balances()
	for _, w := range slices.Concat(source.VertexWeights, source.TypeWeights()) {
		options.Weights = append(options.Weights, engine.Weight{Name: w.Name, Of: w.Of})
	}
	return options
}

func (v *vertexFlags) wanted() bool { return v.split == verticesWord }

// inputs returns the files that a command reads, given its others.
func (v *vertexFlags) inputs(others []string) []string {
	if v.reading.Weights == "" {
		return others
	}
	return slices.Concat(others, []string{v.reading.Weights})
}

// settle refuses the flags of the other kind of partition, and tells the reader what to read.
func (v *vertexFlags) settle(p *process) error {
	if !v.wanted() {
		only := []string{"vertices", "vertex-weights", "edge-weights", "balance", "objective"}
		if i := slices.IndexFunc(only, v.flags.Changed); i >= 0 {
			return usagef("--%s applies to vertex partitions; drop it, or give --split vertices", only[i])
		}
		return nil
	}
	if v.flags.Changed("vertex-imbalance") {
		return usagef("--vertex-imbalance bounds the replicas of an edge partition; with --split vertices, use --imbalance")
	}
	only := []string{"method", "methods", "expansion", "width", "masters", "keep-columns", "own-output", "workload"}
	if i := slices.IndexFunc(only, v.flags.Changed); i >= 0 {
		return usagef("--%s applies to edge partitions; drop either it or --split vertices", only[i])
	}
	v.reading.Count = int64(v.count)
	p.reading.Vertices = &v.reading
	return nil
}

// defineSplit declares --split and its flags for a command that writes a partition. It comes after the engine's flags.
func (f *partitionFlags) defineSplit(flags *flagSet) {
	f.vertices.define(flags)
	f.vertices.defineGoals(flags)
	flags.Lookup("imbalance").DefValue += fmt.Sprint(", or ", vertexImbalance, " for vertices")
}

// settleSplit applies --split to a command that writes a partition. It comes before checkOutput.
func (f *partitionFlags) settleSplit(p *process) error {
	f.ofVertices = f.vertices.wanted()
	if f.ofVertices && !f.engine.flags.Changed("imbalance") {
		f.engine.Imbalance = vertexImbalance
	}
	return f.vertices.settle(p)
}
