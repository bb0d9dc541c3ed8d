package ends

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/io/input/format"
)

// A kind is what most values of a column are.
type kind int

const (
	empty kind = iota
	integers
	names
	fractions
	times // and all else that a type rules out
	marks // such as -> or |
	kinds
)

// A profile is what the sampled values of a column show.
type profile struct {
	kind kind
	// keys has each row's number, or a hash of its name; NaN where it has neither.
	keys []float64
	// sorted has those that are no NaN, and distinct has each once.
	sorted, distinct []float64
	// Of the rows after the first, so many are one above the last, or not below it.
	steps, rises int
}

var (
	date         = regexp.MustCompile(`^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?:\d\d:\d\d)([ T.Z+]|$)`)
	decimalComma = regexp.MustCompile(`^-?\d+,(\d\d?|\d{4,})$`)
)

func newProfile(c format.Column) *profile {
	p := &profile{keys: make([]float64, len(c.Values)), sorted: make([]float64, 0, len(c.Values))}
	var counts [kinds]int
	for i, value := range c.Values {
		key, kind := classify(value)
		p.keys[i] = key
		if kind == empty {
			continue
		}
		counts[kind]++
		if last := len(p.sorted) - 1; last >= 0 && key >= p.sorted[last] {
			p.rises++
			if key == p.sorted[last]+1 {
				p.steps++
			}
		}
		p.sorted = append(p.sorted, key)
	}
	slices.Sort(p.sorted)
	p.distinct = slices.Compact(slices.Clone(p.sorted))
	p.kind = kind(slices.Index(counts[:], slices.Max(counts[:])))
	switch {
	case c.Type == format.NoID || measure.MatchString(plain(c.Name)):
		p.kind = times
	case p.kind == integers && 10*counts[fractions] > counts[integers]:
		p.kind = fractions
	}
	return p
}

func classify(value string) (key float64, k kind) {
	if value == "" || format.IsMissing(value) {
		return math.NaN(), empty
	}
	k = names
	if c := value[0]; c-'0' <= 9 || c == '-' || c == '+' || c == '.' {
		x, err := strconv.ParseFloat(value, 64)
		switch {
		case err == nil && x == math.Trunc(x) && !math.IsInf(x, 0):
			return x, integers
		case err == nil && !math.IsInf(x, 0):
			return x, fractions
		case date.MatchString(value):
			k = times
		case decimalComma.MatchString(value):
			k = fractions
		}
	}
	if value[0] == '{' && strings.HasSuffix(value, "}") && (len(value) == 2 || strings.Contains(value, ":")) {
		k = marks // a dictionary of attributes
	}
	if len(value) <= 3 && strings.Trim(value, "<->=:|") == "" {
		k = marks
	}
	// FNV-1a, as a negative number that a float holds exactly.
	hash := uint64(14695981039346656037)
	for i := range len(value) {
		hash = (hash ^ uint64(value[i])) * 1099511628211
	}
	return -float64((hash^hash>>32)&(1<<52-1) | 1<<52), k
}

func (p *profile) holdsIDs() bool { return p.kind == integers || p.kind == names }

// isUnique reports whether no value stands twice.
func (p *profile) isUnique() bool { return len(p.distinct) == len(p.sorted) }

// ascends reports whether the table is sorted by this column of numbers, at least in long runs.
func (p *profile) ascends() bool { return p.kind == integers && 20*p.rises >= 19*(len(p.sorted)-1) }

// counts reports whether the column numbers the rows, perhaps with gaps or from the start again.
func (p *profile) counts() bool {
	return p.kind == integers && len(p.sorted) > 1 && (10*p.steps >= 9*(len(p.sorted)-1) || p.isUnique() && p.ascends())
}

func (p *profile) least() float64 { return p.sorted[0] }
func (p *profile) most() float64  { return p.sorted[len(p.sorted)-1] }

// span returns the range of all numbers but the lowest and the highest twentieth.
func (p *profile) span() (lo, hi float64) {
	cut := len(p.sorted) / 20
	return p.sorted[cut], p.sorted[len(p.sorted)-1-cut] + 1
}

// startsWithin reports whether the numbers of p could be the lowest of those that other draws from.
func (p *profile) startsWithin(other *profile) bool {
	lo, hi := other.span()
	return other.kind == integers && p.least() < hi && p.most() <= other.most()+(hi-lo) && p.least() >= lo-(hi-lo)
}

// shared returns the number of values that both columns have.
func shared(a, b *profile) (n int) {
	for as, bs := a.distinct, b.distinct; len(as) > 0 && len(bs) > 0; {
		switch {
		case as[0] < bs[0]:
			as = as[1:]
		case as[0] > bs[0]:
			bs = bs[1:]
		default:
			n, as, bs = n+1, as[1:], bs[1:]
		}
	}
	return n
}

// likeness returns how far two columns draw on the same values, from 0 to 1. Any
// two columns of small numbers share some by chance, so numbers go by their range.
func likeness(a, b *profile) float64 {
	switch {
	case a.kind != b.kind || len(a.sorted) == 0 || len(b.sorted) == 0:
		return 0
	case a.kind != integers:
		return float64(shared(a, b)) / float64(max(len(a.distinct), len(b.distinct)))
	}
	aLo, aHi := a.span()
	bLo, bHi := b.span()
	return max(min(aHi, bHi)-max(aLo, bLo), 0) / max(max(aHi, bHi)-min(aLo, bLo), 1)
}

// repeats returns the number of rows whose two values an earlier row has too.
func repeats(a, b *profile) int {
	rows := min(len(a.keys), len(b.keys))
	seen := make(map[[2]float64]struct{}, rows)
	for i := range rows {
		seen[[2]float64{a.keys[i], b.keys[i]}] = struct{}{}
	}
	return rows - len(seen)
}

// neverAbove reports whether no row has a higher number in a than in b.
func neverAbove(a, b *profile) bool {
	for i := range min(len(a.keys), len(b.keys)) {
		if a.keys[i] > b.keys[i] {
			return false
		}
	}
	return true
}

// earliestTime is 1973, in seconds of Unix time.
const earliestTime = 1e8

// arePeriods reports whether each row has two years or two Unix times, the earlier first.
func arePeriods(from, to *profile) bool {
	if from.kind != integers || to.kind != integers || !neverAbove(from, to) {
		return false
	}
	within := func(lo, hi float64) bool { return lo <= from.least() && to.most() <= hi }
	return within(1800, 2100) || within(earliestTime, 3e9) || within(1e11, 3e12)
}
