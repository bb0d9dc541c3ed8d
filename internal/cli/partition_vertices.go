package cli

import (
	"context"
	"time"

	"cleave/engine"
	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/mem"
)

func (f *partitionFlags) partitionVertices(ctx context.Context, p *process, graphs []string, source *input.Source, out *sink, readTime time.Duration) error {
	options := f.vertexOptions(p, source)
	result, err := engine.PartitionVertices(ctx, graph.Wrap(source.Graph), options)
	if err != nil {
		return err
	}
	p.meter.Finish()
	if err := p.warnOnce(result.Warnings); err != nil {
		return err
	}
	loads := vertexLoads(result, options, source)
	summary := f.summarizeVertices(loads, result, readTime)
	summary.Method = multilevelMethod
	if err := summary.stage(ctx, out, mem.Cast[graph.Key](result.IDs), result.Assignment); err != nil {
		return err
	}
	if err := f.draftVertexReport(graphs, source, loads, summary); err != nil {
		return err
	}
	if err := summary.publish(ctx, p, out); err != nil || !p.leads() {
		return err
	}
	if err := f.report.commit(ctx); err != nil {
		return err
	}
	return f.common.printSummary(p.summaryStream(f.output), summary)
}

func (f *partitionFlags) vertexOptions(p *process, source *input.Source) engine.VertexOptions {
	options := f.vertices.goals(f.engineOptions(p), source)
	options.Method, options.SummaryOnly = "", false
	return options
}

func vertexLoads(result *engine.VertexResult, options engine.VertexOptions, source *input.Source) metrics.VertexLoads {
	loads := metrics.VertexLoads{
		Records: result.Records, EdgeCut: result.EdgeCut, EdgeScale: source.EdgeWeights.Scale,
		Vertices: result.PartVertices, Degrees: result.PartDegrees, Halo: result.PartHalo,
	}
	for i, w := range options.Weights {
		loads.Weights = append(loads.Weights, metrics.WeightLoads{Name: w.Name, Loads: result.PartWeights[i]})
	}
	for i, w := range source.VertexWeights {
		loads.Weights[i].Scale = w.Scale
	}
	return loads
}

func (f *partitionFlags) summarizeVertices(loads metrics.VertexLoads, result *engine.VertexResult, read time.Duration) vertexSummary {
	s := vertexSummary{vertexScore: vertexScore{loads.Summarize(f.engine.Capacities)}, settings: f.engine.settings(), Objective: f.vertices.objective}
	s.Method = ""
	s.Seconds.Read = read.Seconds()
	s.Seconds.Build = result.BuildTime.Seconds()
	s.Seconds.Partition = result.PartitionTime.Seconds()
	return s
}
