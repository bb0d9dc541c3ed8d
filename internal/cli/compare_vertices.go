package cli

import (
	"context"
	"fmt"
	"strings"
	"text/tabwriter"

	"cleave/engine"
	"cleave/internal/eval/evaluate"
	"cleave/internal/eval/metrics"
	"cleave/internal/eval/report"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

// A vertexEntry is one vertex partition in a comparison.
type vertexEntry struct {
	Method   string `json:"method"` // or the file's name
	FromFile bool   `json:"from_file"`
	metrics.VertexSummary
	OverCap bool `json:"over_cap"`
	expense
}

// A vertexComparison lists entries by their number of parts, and then from the best to the worst.
type vertexComparison struct {
	graphSize
	intake
	Results  []vertexEntry `json:"results"`
	Verdicts []string      `json:"verdicts"` // one for each number of parts
	byHalo   bool
}

func (f *compareFlags) compareVertices(ctx context.Context, p *process, pool *parallel.Pool, source *input.Source) (vertexComparison, error) {
	c := vertexComparison{graphSize: sizeOf(source.Graph), intake: p.intake(), byHalo: engine.Objective(f.vertices.objective) == engine.Halo}
	demands := evaluate.Options{Imbalance: f.engine.Imbalance}
	demands.BalanceVertices, demands.BalanceEdges = f.vertices.balances()
	add := func(e vertexEntry, scored *evaluate.VertexReport) {
		p.meter.Finish()
		e.VertexSummary, e.OverCap = scored.Loads.Summarize(nil), scored.OverCap != nil
		c.Results = append(c.Results, e)
	}
	for _, path := range f.assignments { // first, since a file may be refused
		verified, err := evaluate.LoadVertices(ctx, pool, f.lone.complete(p, path, "load", demands), source)
		if err != nil {
			return c, err
		}
		name := displayName(path, "standard input")
		add(vertexEntry{Method: name, FromFile: true}, verified)
		if listed := c.Results[len(c.Results)-1].Vertices; listed != c.Vertices {
			verified.Warnings = append(verified.Warnings, fmt.Sprintf("it splits %s, and the methods only the %s that have an edge; "+
				"to split the same, give --vertices or the METIS file", countedVertices(listed), grouped(c.Vertices)))
		}
		f.warnOfFile(p, name, len(verified.Loads.Vertices), verified.Warnings)
	}
	g, release := inMemory(source.Graph)
	defer release()
	for _, k := range f.counts {
		for _, method := range []string{multilevelMethod, "random"} {
			stop := watchExpense()
			parts, err := f.splitVertices(ctx, p.meter.Phase(method), g, f.vertices.goals(f.engine, source), method, k, pool.Size())
			if err != nil {
				return c, fmt.Errorf("%s with %s: %w", method, counted(int64(k), "part"), err)
			}
			e := vertexEntry{Method: method, expense: stop()}
			demands.Parts = k
			scored, err := evaluate.ScoreVertices(ctx, pool, demands, source, parts)
			if err != nil {
				return c, err
			}
			add(e, scored)
		}
	}
	report.RankVertexRows(c.Results, c.byHalo, func(e vertexEntry) metrics.VertexSummary { return e.VertexSummary })
	c.Verdicts = report.VertexVerdicts(c.page(nil).VertexComparison, c.byHalo)
	return c, nil
}

func (f *compareFlags) splitVertices(ctx context.Context, progress func(done, total int64), g *graph.Graph, options engine.VertexOptions, method string, k, threads int) ([]graph.Part, error) {
	if method != multilevelMethod {
		parts, salt := make([]graph.Part, len(g.Keys)), mix.Of64(options.Seed)
		for v, key := range g.Keys {
			parts[v] = graph.Part(mix.Of64(salt+uint64(key)) % uint64(k))
		}
		return parts, nil
	}
	options.Parts, options.Threads = k, threads
	options.Progress = func(at engine.Progress) { progress(at.Done, at.Total) }
	result, err := engine.PartitionVertices(ctx, graph.Wrap(g), options)
	if err != nil {
		return nil, err
	}
	return result.Assignment, nil
}

// String puts the names last, so that none can push a figure out of its column.
func (c vertexComparison) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s\n", table(append(c.graphSize.rows(), c.intake.rows()...)))
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(columns, "parts\tedge cut\thalo vertices\tvertex balance\tedge balance\t")
	for _, name := range c.Results[0].WeightNames {
		fmt.Fprint(columns, printable(name), " balance\t")
	}
	fmt.Fprintln(columns, "seconds\tmemory\t  method")
	for _, e := range c.Results {
		fmt.Fprintf(columns, "%d\t%s\t%s\t%.4f\t%.4f\t", e.Parts, spellCut(e.EdgeCut), grouped(e.HaloVertices), e.VertexBalance, e.EdgeBalance)
		for _, balance := range e.WeightBalance {
			fmt.Fprintf(columns, "%.4f\t", balance)
		}
		fmt.Fprintln(columns, e.cells()+" ", printable(e.Method))
	}
	_ = columns.Flush() // a Builder never fails
	text.WriteString("\n")
	for _, verdict := range c.Verdicts {
		fmt.Fprintln(&text, printable(verdict))
	}
	return text.String()
}

func (c vertexComparison) page(graphs []string) report.Page {
	page := report.Page{Inputs: graphs, ByHalo: c.byHalo}
	for _, e := range c.Results {
		r := report.VertexRow{Method: e.Method, VertexSummary: e.VertexSummary, OverCap: e.OverCap}
		r.Seconds, r.MemoryBytes = e.orZero()
		page.VertexComparison = append(page.VertexComparison, r)
	}
	return page
}
