package input

import (
	"errors"
	"fmt"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/input/share"
	"cleave/internal/sys/parallel"
)

// checkSides refuses a graph whose two ends may be two kinds of vertex, where only all its records can show it.
func (r *reading) checkSides(g *graph.Graph, files descriptions) error {
	conditional := slices.IndexFunc(files, func(n description) bool { return n.IfLoops != "" })
	undeclared := files[0].Headless && !files[0].DeclaresSides && !g.Bipartite && !r.OneSide && r.listing.chunked == nil
	if conditional < 0 && !undeclared {
		return nil
	}
	return parallel.Catch(func() error {
		loops, highest := r.surveyEnds(g)
		switch {
		case loops == 0:
			return nil
		case conditional >= 0:
			return inFile(files[conditional].Path, errors.New(files[conditional].IfLoops))
		case r.loopsAreChance(g, loops, highest):
			return inFile(files[0].Path, fmt.Errorf(
				"one end counts up to %d and the other to %d, and they meet only by chance, as users and items would; give --bipartite if they are two kinds of vertex, or else --bipartite=false",
				highest[0], highest[1]))
		}
		return nil
	})
}

// surveyEnds returns the self loops of the whole graph, and the highest key of each end.
func (r *reading) surveyEnds(g *graph.Graph) (loops int64, highest [2]graph.Key) {
	type survey struct {
		Loops   int64
		Highest [2]graph.Key
	}
	surveys := make([]survey, r.pool.Size())
	r.pool.Run(len(surveys), func(worker int) {
		lo, hi := parallel.Share(len(g.Records), worker, len(surveys))
		var u, v graph.Vertex
		var loops int64
		for _, record := range g.Records[lo:hi] {
			u, v = max(u, record.U), max(v, record.V)
			if record.U == record.V {
				loops++
			}
		}
		if lo < hi {
			surveys[worker] = survey{loops, [2]graph.Key{g.Keys[u], g.Keys[v]}}
		}
	})
	for _, s := range share.Concat(r.group, surveys) {
		loops += s.Loops
		highest = [2]graph.Key{max(highest[0], s.Highest[0]), max(highest[1], s.Highest[1])}
	}
	return loops, highest
}

// loopsAreChance reports whether the ends are numbers of two ranges, with as many self loops as
// independent numbers would make. A graph of one kind of vertex has none, or far more.
func (r *reading) loopsAreChance(g *graph.Graph, loops int64, highest [2]graph.Key) bool {
	const (
		smallestRange = 100
		tolerance     = 4
	)
	narrow, wide := min(highest[0], highest[1]), max(highest[0], highest[1])
	if wide >= graph.SecondSide || narrow < smallestRange || wide < narrow+narrow/4 {
		return false
	}
	beyond, _ := slices.BinarySearch(g.Keys, narrow+1)
	within := 0
	for _, record := range g.Records {
		if int(max(record.U, record.V)) < beyond {
			within++
		}
	}
	_, within = r.group.Sum(within)
	expected := float64(within) / float64(narrow)
	return float64(loops) >= expected/tolerance && float64(loops) <= expected*tolerance
}
