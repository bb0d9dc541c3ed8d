package evaluate

import (
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// finishLone scores the rows of a file that holds parts alone.
func (s *scorer) finishLone(options Options) (*Report, error) {
	conversion, err := s.lone.settle(s.pool, options)
	if err != nil {
		return nil, err
	}
	report, err := s.scoreRecords(options, &s.lone.parts)
	if err == nil {
		report.Conversion = conversion
	}
	return report, err
}

// finishRows matches rows that were read whole with the graph's records, and scores those.
func (s *scorer) finishRows(options Options, rows *Assignment) (*Report, error) {
	parts := mem.Alloc[graph.Part](len(options.Graph.Records))
	defer func() { mem.Free(parts) }()
	found, err := translate(s.pool, options, rows, parts)
	if err != nil {
		return nil, err
	}
	if found.String() != "" && !options.Translate {
		return nil, found.refusal()
	}
	report, err := s.scoreRecords(options, &parts)
	if err == nil && found.String() != "" {
		report.changes, report.Conversion = found, "the rows of a tool that "+found.String()
	}
	return report, err
}

func (c changes) refusal() error {
	return fmt.Errorf("the tool %s; add --translate to map its rows back to the graph's records, or leave out --graph to score them as they are", c)
}

// scoreRecords scores a part for each record of the graph. If the rows are wanted, it takes parts over.
func (s *scorer) scoreRecords(options Options, parts *[]graph.Part) (*Report, error) {
	g, step := options.Graph, recordGrain*chunksPerWorker*s.pool.Size()
	for first := 0; first < len(g.Records); first += step {
		count := min(step, len(g.Records)-first)
		s.reserve(count)
		s.pool.For(count, recordGrain, func(worker, lo, hi int) {
			s.count(worker, mem.Cast[code](g.Records[first+lo:first+hi]), (*parts)[first+lo:first+hi])
		})
	}
	s.rows = int64(len(g.Records))
	report, err := s.report(options, int64(len(g.Keys)))
	if err == nil && s.kept != nil {
		s.kept.Graph, s.kept.Parts, *parts = g, *parts, nil
	}
	return report, err
}

// sideOf is 1 on the second side of a bipartite graph, and else 0. A name's key
// is its first place, which is odd for a V.
func sideOf(g *graph.Graph, v graph.Vertex) uint64 {
	switch key := g.Keys[v]; {
	case !g.Bipartite:
		return 0
	case key >= graph.Named:
		return uint64(key & 1)
	default:
		return uint64(key / graph.SecondSide)
	}
}
