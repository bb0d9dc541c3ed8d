package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"cleave/engine"
	"cleave/internal/eval/baseline"
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// methodChoices returns the engine's methods, and then the baselines.
func methodChoices() []engine.Method {
	choices := []engine.Method{engine.NE, engine.DNE}
	for _, name := range baseline.Names() {
		choices = append(choices, engine.Method(name))
	}
	return choices
}

func (e *engineFlags) namesBaseline() bool {
	return slices.Contains(baseline.Names(), string(e.Method))
}

// checkBaseline refuses the flags that the chosen baseline would ignore.
func (f *partitionFlags) checkBaseline() error {
	e := &f.engine
	if !e.namesBaseline() {
		return nil
	}
	if f.hosts.enabled() {
		return usagef("--method %s runs on one host only; drop --coordinator, or use --method ne or dne", e.Method)
	}
	ignored := []string{"preset", "expansion", "width", "capacities", "vertex-imbalance", "shards", "numa", "memory"}
	if !baseline.Capped(string(e.Method)) {
		ignored = append(ignored, "imbalance")
	}
	if i := slices.IndexFunc(ignored, e.flags.Changed); i >= 0 {
		return usagef("--%s does not apply to --method %s; drop it, or use --method ne", ignored[i], e.Method)
	}
	return nil
}

func (e *engineFlags) runBaseline(ctx context.Context, p *process, pool *parallel.Pool, g *graph.Graph) (*engine.Result, error) {
	options := baseline.Options{Parts: e.Parts, Imbalance: e.Imbalance, Seed: e.Seed}
	options.Progress = func(done, total int64) { p.meter.Update("partition", done, total) }
	start := time.Now()
	parts, err := baseline.Partition(ctx, pool, string(e.Method), g, options)
	if err != nil {
		return nil, err
	}
	result := &engine.Result{Assignment: parts, Records: int64(len(parts)), Vertices: int64(len(g.Keys)), PartitionTime: time.Since(start)}
	err = parallel.Catch(func() error {
		result.PartRecords, result.PartVertices = baseline.Count(pool, g, parts, e.Parts)
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	p.meter.Finish()
	if largest, limit := slices.Max(result.PartRecords), options.Cap(len(parts)); largest > limit {
		p.warn(fmt.Sprintf("--method %s keeps no cap: its largest part holds %s, where --method ne allows %s",
			e.Method, counted(largest, "record"), grouped(limit)))
	}
	return result, nil
}
