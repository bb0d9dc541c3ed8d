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
	first := files[0]
	isUnnamed := first.Headless || first.Endpoints && !areRoles(first.Names)
	undeclared := isUnnamed && !first.DeclaresSides && !g.Bipartite && !r.OneSide && r.listing.chunked == nil
	if conditional < 0 && !undeclared {
		return nil
	}
	return parallel.Catch(func() error {
		loops, highest := r.surveyEnds(g)
		switch {
		case loops > 0 && conditional >= 0:
			return inFile(files[conditional].Path, errors.New(files[conditional].IfLoops))
		case r.meetByChance(g, loops, highest):
			return inFile(first.Path, fmt.Errorf(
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

// tolerance is the factor by which a count may differ from what chance would give.
const tolerance = 4

// meetByChance reports whether the ends are numbers of two ranges, which are the same no more often than independent ones.
func (r *reading) meetByChance(g *graph.Graph, loops int64, highest [2]graph.Key) bool {
	const smallestRange, fewestPairs = 10, 10_000
	narrow, wide := min(highest[0], highest[1]), max(highest[0], highest[1])
	// The ends of one kind of vertex reach about equally far, and the more so if there are many.
	slack := max(narrow/16, min(narrow/4, 64))
	if wide >= graph.SecondSide || narrow < smallestRange || wide < fewestPairs/narrow || wide < narrow+slack {
		return false
	}
	common, _ := slices.BinarySearch(g.Keys, narrow+1)
	return loops > 0 && r.loopsAreChance(g, loops, common, narrow) || r.sharingIsChance(g, g.Keys[:common])
}

// loopsAreChance judges the self loops among the so many vertices with ids up to narrow.
// A graph of one kind of vertex has none, or far more.
func (r *reading) loopsAreChance(g *graph.Graph, loops int64, common int, narrow graph.Key) bool {
	within := 0
	for _, record := range g.Records {
		if int(max(record.U, record.V)) < common {
			within++
		}
	}
	_, within = r.group.Sum(within)
	expected := float64(within) / float64(narrow)
	return float64(loops) >= expected/tolerance && float64(loops) <= expected*tolerance
}

// sharingIsChance judges how many of the lowest ids are used at both ends. That tells only if
// the ids are sparse, and if their degrees are too high for scattered edges of a larger graph.
func (r *reading) sharingIsChance(g *graph.Graph, own []graph.Key) bool {
	const fewest, most, sparseness, lowestDegree = 200, 1 << 14, 8, 2
	own = own[:min(len(own), most)]
	keys := slices.Compact(slices.Sorted(slices.Values(share.Concat(r.group, own))))
	keys = keys[:min(len(keys), most)]
	if len(keys) < fewest || keys[len(keys)-1]-keys[0] < graph.Key(sparseness*len(keys)) {
		return false
	}
	type degrees struct {
		Key     graph.Key
		Out, In int
	}
	counted := make([]degrees, len(own))
	for v, key := range own {
		counted[v].Key = key
	}
	for _, record := range g.Records {
		if int(record.U) < len(own) {
			counted[record.U].Out++
		}
		if int(record.V) < len(own) {
			counted[record.V].In++
		}
	}
	sources, targets, uses := map[graph.Key]bool{}, map[graph.Key]bool{}, 0
	for _, d := range share.Concat(r.group, counted) {
		if d.Key > keys[len(keys)-1] {
			continue
		}
		uses += d.Out + d.In
		if d.Out > 0 {
			sources[d.Key] = true
		}
		if d.In > 0 {
			targets[d.Key] = true
		}
	}
	shared := len(sources) + len(targets) - len(keys)
	expected := float64(len(sources)*len(targets)) / float64(keys[len(keys)-1]-keys[0])
	return uses >= lowestDegree*len(keys) && shared > 0 && float64(shared) <= expected*tolerance
}
