package input

import (
	"bytes"
	"fmt"
	"regexp"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/share"
	"cleave/internal/io/input/table"
	"cleave/internal/sys/parallel"
)

// A tally counts the ids of one kind, and knows the first.
type tally struct {
	Count int
	First []byte
	// Mixed is the first that has another style than the first, or nil.
	Mixed []byte
}

func (t *tally) add(other tally) {
	if t.Count == 0 {
		t.First = other.First
	}
	t.Count += other.Count
}

// addStyled is add for whole numbers, of which it also compares the styles.
func (t *tally) addStyled(other tally) {
	t.add(other)
	switch {
	case len(t.Mixed) > 0 || other.Count == 0:
	case styleOf(other.First) != styleOf(t.First):
		t.Mixed = other.First
	default:
		t.Mixed = other.Mixed
	}
}

// A style is how a whole number is written. Two in one style differ only if their values do.
type style struct {
	decimals int // -1 without a point
	exponent bool
}

func styleOf(number []byte) style {
	s := style{decimals: -1}
	if e := bytes.IndexAny(number, "eE"); e >= 0 {
		number, s.exponent = number[:e], true
	}
	if _, fraction, found := bytes.Cut(number, []byte{'.'}); found {
		s.decimals = len(fraction)
	}
	return s
}

// gather returns the sum of the ranks' tallies.
func (r *reading) gather(own tally) (sum tally) {
	for _, theirs := range share.Gather(r.group, own) {
		sum.addStyled(theirs)
	}
	return sum
}

// grouped matches a number with its thousands apart, but no address of four parts.
var grouped = regexp.MustCompile(`^\d{1,3}(([, ]\d{3})+|(\.\d{3}){2}|(\.\d{3}){4,})$`)

func isGrouped(name []byte) bool {
	return len(name) > 4 && name[0]-'0' <= 9 && name[len(name)-4] < '0' && grouped.Match(name)
}

func isWhole(number []byte) bool {
	var room [32]byte
	plain, err := ids.AppendPlain(room[:0], number)
	return err != nil || bytes.IndexByte(plain, '.') < 0 // the error is that of one too large to be exact
}

// spellings are the names that are words, numbers not in their plain form, and whole numbers.
type spellings struct{ words, odd, whole tally }

func (s *spellings) note(name []byte) {
	one := tally{Count: 1, First: name}
	if !table.IsNumeric(name) && !isGrouped(name) {
		s.words.add(one)
		return
	}
	if !table.IsInteger(name) {
		s.odd.add(one)
	}
	if table.IsNumeric(name) && isWhole(name) {
		s.whole.addStyled(one)
	}
}

// checkSpellings judges the names that the user may have meant as numbers. It refuses
// whole numbers in two styles, such as 2 and 3.0, which would cut a vertex in two.
// Names with keys below firstNew are left to the lower rank that has them too.
func (r *reading) checkSpellings(g *graph.Graph, firstNew graph.Key) (warnings []string, err error) {
	if r.IDs != "" {
		return nil, nil
	}
	pool, numbers := r.pool, len(g.Keys)-len(g.Names.Ends)
	byWorker := make([]spellings, pool.Size())
	pool.Run(len(byWorker), func(worker int) {
		var found spellings
		lo, hi := parallel.Share(len(g.Names.Ends), worker, len(byWorker))
		for i := lo; i < hi; i++ {
			if g.Keys[numbers+i] >= firstNew {
				found.note(g.Names.At(i))
			}
		}
		byWorker[worker] = found
	})
	var own spellings
	for _, found := range byWorker {
		own.words.add(found.words)
		own.odd.add(found.odd)
		own.whole.addStyled(found.whole)
	}
	words, odd, whole := r.gather(own.words), r.gather(own.odd), r.gather(own.whole)
	_, plain := r.group.Sum(numbers)
	// Among hashes and other words, a few look like numbers by chance.
	if odd.Count <= words.Count/10 {
		return nil, nil
	}
	if r.assignment != nil {
		return []string{fmt.Sprintf("the id %s is not a number in its plain form, so it is a name and a vertex of its own", format.Quote(odd.First))}, nil
	}
	float := whole.First
	if styleOf(float) == styleOf(nil) {
		float = whole.Mixed
	}
	if len(float) > 0 && (plain > 0 || len(whole.Mixed) > 0) {
		return nil, fmt.Errorf("the id %s is a whole number written as a float, and others are written otherwise; give --ids number if 2 and 2.0 are one vertex, or else --ids text", format.Quote(float))
	}
	return []string{fmt.Sprintf(
		"%s was read as a name, apart from any number of the same value: an id is a name unless it is a number in its plain form (%d such in all); --ids number reads ids by their value",
		format.Quote(odd.First), odd.Count)}, nil
}
