package input

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/input/share"
	"cleave/internal/sys/mix"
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
		ends := r.surveyEnds(g)
		switch {
		case ends.Loops > 0 && conditional >= 0:
			return inFile(files[conditional].Path, errors.New(files[conditional].IfLoops))
		case r.meetByChance(g, ends):
			return inFile(first.Path, fmt.Errorf(
				"one end counts up to %d and the other to %d, and they meet only by chance, as users and items would; give --bipartite if they are two kinds of vertex, or else --bipartite=false",
				ends.Highest[0], ends.Highest[1]))
		}
		return nil
	})
}

// A survey describes the ends of all records.
type survey struct {
	Records, Loops, Ascending int64
	Highest                   [2]graph.Key
}

func (r *reading) surveyEnds(g *graph.Graph) (whole survey) {
	surveys := make([]survey, r.pool.Size())
	r.pool.Run(len(surveys), func(worker int) {
		lo, hi := parallel.Share(len(g.Records), worker, len(surveys))
		var u, v graph.Vertex
		var loops, ascending int64
		for _, record := range g.Records[lo:hi] {
			u, v = max(u, record.U), max(v, record.V)
			if record.U == record.V {
				loops++
			}
			ascending += int64((uint64(record.U) - uint64(record.V)) >> 63)
		}
		if lo < hi {
			surveys[worker] = survey{int64(hi - lo), loops, ascending, [2]graph.Key{g.Keys[u], g.Keys[v]}}
		}
	})
	for _, s := range share.Concat(r.group, surveys) {
		whole.Records += s.Records
		whole.Loops += s.Loops
		whole.Ascending += s.Ascending
		whole.Highest = [2]graph.Key{max(whole.Highest[0], s.Highest[0]), max(whole.Highest[1], s.Highest[1])}
	}
	return whole
}

// tolerance is the factor by which a count may differ from what chance would give.
const tolerance = 4

// meetByChance reports whether the ends are numbers of two ranges, which are the same no more often than independent ones.
func (r *reading) meetByChance(g *graph.Graph, s survey) bool {
	const smallestRange, fewestPairs, smallestGap = 10, 10_000, 8
	narrow, wide := slices.Min(s.Highest[:]), slices.Max(s.Highest[:])
	if wide >= graph.SecondSide || narrow < smallestRange || wide < fewestPairs/narrow || wide < narrow+smallestGap {
		return false
	}
	// The ends of one kind of vertex reach about equally far, and the more so if there are many.
	differ := wide >= narrow+max(narrow/16, min(narrow/4, 64))
	isOrdered := s.Loops == 0 && (s.Ascending == 0 || s.Ascending == s.Records)
	common, _ := slices.BinarySearch(g.Keys, narrow+1)
	if differ && r.sharingIsChance(g, g.Keys[:common]) {
		return true
	}
	if isOrdered {
		return false
	}
	// A graph of one kind of vertex has no self loops, or far more than chance gives.
	within := r.recordsWithin(g, common)
	loops, expected := float64(s.Loops), float64(within)/float64(narrow)
	if differ && loops > 0 && loops >= expected/tolerance && loops <= expected*tolerance {
		return true
	}
	// Sparse tables may have none, and those numbered in order of appearance more.
	plausible := loops < float64(narrow)/tolerance && (loops > 0 || expected <= 2*tolerance)
	return plausible && r.stopsAbruptly(g, s) && !r.isReciprocal(g, common, within, narrow)
}

// recordsWithin counts the records between the so many lowest vertices.
func (r *reading) recordsWithin(g *graph.Graph, vertices int) int {
	within := 0
	for _, record := range g.Records {
		if int(max(record.U, record.V)) < vertices {
			within++
		}
	}
	_, within = r.group.Sum(within)
	return within
}

// stopsAbruptly reports whether one end uses every number up to its highest, as things that are
// numbered on their own do, while the other uses most of those too.
func (r *reading) stopsAbruptly(g *graph.Graph, s survey) bool {
	narrow := slices.Min(s.Highest[:])
	narrowEnd := slices.Index(s.Highest[:], narrow)
	used := make([]uint8, min(narrow, 1<<14)) // from narrow down: a bit for each end
	for _, record := range g.Records {
		for end, v := range [2]graph.Vertex{record.U, record.V} {
			if below := narrow - g.Keys[v]; below < graph.Key(len(used)) {
				used[below] |= 1 << end
			}
		}
	}
	for _, theirs := range share.Gather(r.group, used) {
		for i := range min(len(used), len(theirs)) {
			used[i] |= theirs[i]
		}
	}
	shared := 0
	for _, ends := range used {
		if ends>>narrowEnd&1 == 0 {
			return false
		}
		shared += int(ends >> (1 - narrowEnd) & 1)
	}
	return 2*shared > len(used)
}

// isReciprocal reports whether more of the records between the lowest vertices have a reverse than chance
// gives, as in the top of a sorted file. It samples pairs of vertices.
func (r *reading) isReciprocal(g *graph.Graph, vertices, within int, narrow graph.Key) bool {
	const sampleSize, leastShare = 1 << 12, 0.02
	stride := uint64(within/sampleSize + 1)
	sample := map[[2]graph.Key]bool{}
	for _, record := range g.Records {
		if record.U == record.V || int(max(record.U, record.V)) >= vertices {
			continue
		}
		u, v := g.Keys[record.U], g.Keys[record.V]
		if mix.Of64(mix.Of64(uint64(min(u, v)))+uint64(max(u, v)))%stride == 0 {
			sample[[2]graph.Key{u, v}] = true
		}
	}
	for _, pair := range share.Concat(r.group, slices.Collect(maps.Keys(sample))) {
		sample[pair] = true
	}
	reciprocal := 0
	for pair := range sample {
		if sample[[2]graph.Key{pair[1], pair[0]}] {
			reciprocal++
		}
	}
	chance := float64(within) / float64(narrow) / float64(narrow)
	return float64(reciprocal) > float64(len(sample))*min(max(tolerance*chance, leastShare), 0.9)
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
