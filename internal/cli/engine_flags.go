package cli

import (
	"math"

	"cleave/engine"
	"cleave/internal/eval/baseline"
	"cleave/internal/graph"
	"cleave/internal/shard"
)

// engineFlags say how to partition.
type engineFlags struct {
	engine.Options
	flags *flagSet
}

func (e *engineFlags) define(flags *flagSet) {
	e.Method = engine.NE
	flags.Var(oneOf(&e.Method, methodChoices()...), "method",
		"ne (the engine at its best), dne (the paper's settings) or a baseline: "+alternatives(baseline.Names()))
	e.defineGoals(flags)
	flags.Var(between(&e.Expansion, 0, 1), "expansion",
		"share of the boundary expanded in a round; 0 is one vertex (default by method)")
	flags.Var(whole(&e.Width, 1, graph.MaxParts), "width", "parts that grow at once (default by K for ne, K for dne)")
	e.defineRun(flags)
}

// defineGoals declares the flags that say what a good partition is.
func (e *engineFlags) defineGoals(flags *flagSet) {
	e.flags, e.Preset, e.Imbalance = flags, engine.Default, 1.1
	flags.Var(oneOf(&e.Preset, engine.Fast, engine.Default, engine.Quality), "preset",
		"time against quality: fast, default or quality")
	flags.Var(between(&e.Imbalance, 1, math.Inf(1)), "imbalance", "cap each part at X times the mean, at least 1")
	flags.Var(between(&e.VertexImbalance, 1, math.Inf(1)), "vertex-imbalance", "also bound each part's vertices at X times the mean, or fail")
	defineCapacities(flags, &e.Capacities)
}

func (e *engineFlags) defineRun(flags *flagSet) {
	e.NUMA = engine.NUMAAuto
	defineSeed(flags, &e.Seed)
	flags.Var(whole(&e.Shards, 1, shard.MaxShards), "shards", "allocation shards (default one for each NUMA node)")
	flags.Var(oneOf(&e.NUMA, engine.NUMAAuto, engine.NUMAOn, engine.NUMAOff), "numa",
		"bind threads and memory to NUMA nodes: auto, on or off")
}

func (e *engineFlags) options() engine.Options {
	options := e.Options
	options.Width = min(options.Width, options.Parts)
	if e.flags.Changed("expansion") && options.Expansion == 0 {
		options.Expansion = engine.OneVertex
	}
	return options
}
