package cli

import (
	"context"
	"time"

	"cleave/internal/eval/evaluate"
	"cleave/internal/eval/report"
	"cleave/internal/sys/parallel"
)

// checkSplit refuses the flags that make no sense with a vertex partition.
func (a *assignmentFlags) checkSplit(v *vertexFlags) error {
	switch {
	case !v.wanted():
		return nil
	case a.translate:
		return usagef("--translate applies to edge partitions; drop either it or --split vertices")
	case a.per == evaluate.PerRecord:
		return usagef("--per record means an edge partition; drop either it or --split vertices")
	}
	return nil
}

func (f *evaluateFlags) evaluateVertices(ctx context.Context, p *process, pool *parallel.Pool, inputs []string) error {
	options := f.assignment.complete(p, inputs[0], "evaluate", f.options)
	options.BalanceVertices, options.BalanceEdges = f.vertices.balances()
	verified, err := evaluate.LoadVertices(ctx, pool, options, p.source)
	if err != nil {
		return err
	}
	if verified.OverCap != nil {
		return verified.OverCap
	}
	p.meter.Finish()
	if !p.leads() {
		return nil
	}
	p.warn(verified.Warnings...)
	if f.report.wanted() {
		page := vertexPage(inputs, p.source, verified.Loads, options.Capacities)
		page.Phases = []report.Phase{{Name: "read and verify", Seconds: time.Since(p.started).Seconds()}}
		if err := f.report.save(ctx, page); err != nil {
			return err
		}
	}
	return f.common.printSummary(p.stdout, verifiedVertices{vertexScore{verified.Loads.Summarize(options.Capacities)}, p.intake(), options.Imbalance > 0})
}

// verifiedVertices is evaluateSummary for a vertex partition.
type verifiedVertices struct {
	vertexScore
	intake
	capped bool
}

func (s verifiedVertices) rows() []row {
	limit := "not checked; that needs --imbalance"
	if s.capped {
		limit = "yes"
	}
	return append(append(s.vertexScore.rows(), row{"every vertex once", "yes"}, row{"within the caps", limit}), s.intake.rows()...)
}
