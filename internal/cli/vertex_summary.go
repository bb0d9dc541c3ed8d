package cli

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
)

// A vertexScore is the summary of any vertex partition.
type vertexScore struct{ metrics.VertexSummary }

func spellCut(cut float64) string {
	if whole := int64(cut); float64(whole) == cut {
		return grouped(whole)
	}
	return strconv.FormatFloat(cut, 'g', 10, 64)
}

func (s vertexScore) rows() []row {
	rows := append(graphSize{s.Records, s.Vertices}.rows(), []row{
		{"parts", grouped(int64(s.Parts))},
		{"edge cut", spellCut(s.EdgeCut)},
		{"halo vertices", grouped(s.HaloVertices)},
		{"vertex balance", fmt.Sprintf("%.4f", s.VertexBalance)},
		{"edge balance", fmt.Sprintf("%.4f", s.EdgeBalance)},
	}...)
	for i, name := range s.WeightNames {
		rows = append(rows, row{"weight balance", fmt.Sprintf("%.4f (%s)", s.WeightBalance[i], printable(name))})
	}
	return append(rows, row{"largest part", countedVertices(s.LargestPart)}, row{"smallest part", countedVertices(s.SmallestPart)})
}

func countedVertices(n int64) string {
	if n == 1 {
		return "1 vertex"
	}
	return grouped(n) + " vertices"
}

// A vertexSummary is that of a run which made a vertex partition.
type vertexSummary struct {
	vertexScore
	intake
	settings
	Objective string `json:"objective"`
	runCosts
}

func (s vertexSummary) rows() []row { return append(s.vertexScore.rows(), s.rowsWith(s.intake)...) }

// stage writes the output, if there is one. The keys and the parts are those of the whole graph.
func (s *vertexSummary) stage(ctx context.Context, out *sink, keys []graph.Key, parts []graph.Part) error {
	if out == nil {
		return nil
	}
	start := time.Now()
	err := out.writeVertices(ctx, keys, parts, s.VertexSummary)
	s.Seconds.Write += time.Since(start).Seconds()
	return err
}

// publish commits what was staged, and completes the summary.
func (s *vertexSummary) publish(ctx context.Context, p *process, out *sink) error {
	s.intake = p.intake()
	if err := commitOutput(ctx, p, out, &s.runCosts); err != nil {
		return err
	}
	if s.Vertices < int64(s.Parts) && p.leads() {
		p.warn(fmt.Sprintf("some of the %d parts are empty: the graph has only %s", s.Parts, countedVertices(s.Vertices)))
	}
	return nil
}
