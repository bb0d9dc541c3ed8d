package input

import (
	"fmt"
	"regexp"
	"slices"

	"cleave/internal/exchange"
	"cleave/internal/graph"
	"cleave/internal/input/edgelist"
	"cleave/internal/input/format"
	"cleave/internal/parallel"
)

// A tally counts the names of one kind, and knows the first.
type tally struct {
	count int
	first []byte
}

func (t *tally) add(other tally) {
	if t.count == 0 {
		t.first = other.first
	}
	t.count += other.count
}

// gather returns the sum of the ranks' tallies.
func (r *reading) gather(own tally) (sum tally) {
	var notice exchange.Writer
	notice.Int(int64(own.count))
	notice.Bytes(own.first)
	for _, theirs := range r.group.Gather(notice) {
		sum.add(tally{int(theirs.Int()), theirs.Bytes()})
	}
	sum.first = slices.Clone(sum.first)
	return sum
}

// grouped matches a number with its thousands apart, but no address of four parts.
var grouped = regexp.MustCompile(`^\d{1,3}(([, ]\d{3})+|(\.\d{3}){2}|(\.\d{3}){4,})$`)

func isGrouped(name []byte) bool {
	return len(name) > 4 && name[0]-'0' <= 9 && name[len(name)-4] < '0' && grouped.Match(name)
}

// idWarnings points out the names that the user may not have meant as names:
// numbers in an unusual spelling, and a few words among many numbers. Names with
// keys below firstNew are left to the lower rank that has them too.
func (r *reading) idWarnings(g *graph.Graph, firstNew graph.Key) []string {
	type kinds struct{ spelled, words, all tally }
	pool, numbers := r.pool, len(g.Keys)-len(g.Names.Ends)
	shares := make([]kinds, pool.Size())
	pool.Run(len(shares), func(share int) {
		var found kinds
		lo, hi := parallel.Share(len(g.Names.Ends), share, len(shares))
		for i := lo; i < hi; i++ {
			if g.Keys[numbers+i] < firstNew {
				continue
			}
			found.all.count++
			if name := g.Names.At(i); !edgelist.IsNumeric(name) && !isGrouped(name) {
				found.words.add(tally{1, name})
			} else if !edgelist.IsInteger(name) {
				found.spelled.add(tally{1, name})
			}
		}
		shares[share] = found
	})
	var spelled, words, all tally
	for _, share := range shares {
		spelled.add(share.spelled)
		words.add(share.words)
		all.add(share.all)
	}
	spelled, words, all = r.gather(spelled), r.gather(words), r.gather(all)

	var warnings []string
	// Among hashes and other words, a few look like numbers by chance.
	if spelled.count > words.count/10 {
		warnings = append(warnings, fmt.Sprintf(
			"%s was read as a name, apart from any number of the same value: an id is a name unless it is a number in its plain form (%d such in all)",
			format.Quote(spelled.first), spelled.count))
	}
	if words.count > 0 && r.group.HasDistinct(g.Keys[:numbers], 10*words.count-all.count) {
		warnings = append(warnings, fmt.Sprintf(
			"most ids are numbers, but %s was read as a name (%d such in all); if its line is no edge, remove it",
			format.Quote(words.first), words.count))
	}
	return warnings
}
