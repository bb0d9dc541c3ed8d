package input

import (
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/input/edgelist"
	"cleave/internal/parallel"
)

// A tally counts the names of one kind, and knows the first.
type tally struct{ count, first int }

func (t *tally) add(other tally) {
	if t.count == 0 {
		t.first = other.first
	}
	t.count += other.count
}

// idWarnings points out the names that the user may not have meant as names:
// numbers in an unusual spelling, and a few words among many numbers.
func idWarnings(pool *parallel.Pool, g *graph.Graph) []string {
	type kinds struct{ spelled, words tally }
	shares := make([]kinds, pool.Size())
	pool.Run(len(shares), func(share int) {
		var found kinds
		lo, hi := parallel.Share(len(g.Names.Ends), share, len(shares))
		for i := lo; i < hi; i++ {
			if name := g.Names.At(i); !edgelist.IsNumeric(name) {
				found.words.add(tally{1, i})
			} else if !edgelist.IsInteger(name) {
				found.spelled.add(tally{1, i})
			}
		}
		shares[share] = found
	})
	var spelled, words tally
	for _, share := range shares {
		spelled.add(share.spelled)
		words.add(share.words)
	}

	var warnings []string
	// Among hashes and other words, a few look like numbers by chance.
	if spelled.count > words.count/10 {
		warnings = append(warnings, fmt.Sprintf(
			"%s was read as a name, apart from any number of the same value: an id is a name unless it is a number in its plain form (%d such in all)",
			edgelist.Quote(g.Names.At(spelled.first)), spelled.count))
	}
	if words.count > 0 && words.count*10 <= len(g.Keys) {
		warnings = append(warnings, fmt.Sprintf(
			"most ids are numbers, but %s was read as a name (%d such in all); if its line is no edge, put # before it",
			edgelist.Quote(g.Names.At(words.first)), words.count))
	}
	return warnings
}
