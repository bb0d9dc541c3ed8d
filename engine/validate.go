package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// validate allows a capacity of 0 only where parts may retire.
func (o Options) validate(mayRetire bool) error {
	isImbalance := func(x float64) bool { return x == 0 || x >= 1 && !math.IsInf(x, 1) }
	isCapacity := func(x float64) bool { return (x > 0 || x == 0 && mayRetire) && !math.IsInf(x, 1) }
	switch {
	case o.Parts < 1 || o.Parts > graph.MaxParts:
		return outOfRange("parts", graph.MaxParts)
	case o.Method != "" && o.Method != NE && o.Method != DNE:
		return invalid(fmt.Sprintf("unknown method %q", o.Method))
	case o.Preset != "" && o.Preset != Fast && o.Preset != Default && o.Preset != Quality:
		return invalid(fmt.Sprintf("unknown preset %q", o.Preset))
	case !isImbalance(o.Imbalance):
		return invalid("the imbalance must be a number, at least 1")
	case !isImbalance(o.VertexImbalance):
		return invalid("the vertex imbalance must be a number, at least 1")
	case o.Expansion != OneVertex && !(o.Expansion >= 0 && o.Expansion <= 1):
		return invalid("the expansion must be from 0 to 1")
	case o.Width < 0:
		return invalid("the width must be at least 1")
	case o.Threads < 0 || o.Threads > parallel.MaxThreads:
		return outOfRange("threads", parallel.MaxThreads)
	case o.Shards < 0 || o.Shards > shard.MaxShards:
		return outOfRange("shards", shard.MaxShards)
	case o.NUMA != "" && o.NUMA != NUMAAuto && o.NUMA != NUMAOn && o.NUMA != NUMAOff:
		return invalid(fmt.Sprintf("unknown NUMA placement %q", o.NUMA))
	case len(o.Capacities) == 0:
	case len(o.Capacities) != o.Parts:
		return invalid(fmt.Sprintf("there are %d capacities for %d parts", len(o.Capacities), o.Parts))
	case slices.ContainsFunc(o.Capacities, func(x float64) bool { return !isCapacity(x) }):
		return invalid("each capacity must be a number above 0")
	case slices.Max(o.Capacities) == 0:
		return invalid("some capacity must be above 0")
	}
	return nil
}

// withDefaults fills in what is 0, and drops capacities that are all the same.
func (o Options) withDefaults() Options {
	o.Method, o.Preset = cmp.Or(o.Method, NE), cmp.Or(o.Preset, Default)
	o.Imbalance, o.Threads = cmp.Or(o.Imbalance, 1.1), cmp.Or(o.Threads, mem.Procs())
	if o.Method == DNE {
		o.Preset = Fast
	}
	if len(o.Capacities) == 0 || slices.Min(o.Capacities) == slices.Max(o.Capacities) {
		o.Capacities = nil
	}
	if o.Hosts != nil && o.Hosts.Shards() == 1 {
		o.Hosts = nil
	}
	if o.Progress == nil {
		o.Progress = func(Progress) {}
	}
	return o
}
