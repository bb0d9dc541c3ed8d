package cli

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/graph"
)

// capacities is the value of --capacities.
type capacities struct {
	target    *[]float64
	mayRetire bool
}

func defineCapacities(flags *flagSet, target *[]float64) {
	flags.Var(&capacities{target: target}, "capacities", "relative sizes of the parts, such as 3,1,1 (default equal)")
}

// allowRetiring lets a capacity be 0.
func allowRetiring(flags *flagSet) {
	flag := flags.Lookup("capacities")
	flag.Value.(*capacities).mayRetire, flag.Usage = true, "relative sizes of the parts, such as 3,0,1, where 0 retires a part (default equal)"
}

func (c *capacities) Type() string { return "A,B,..." }

func (c *capacities) String() string {
	words := make([]string, len(*c.target))
	for i, x := range *c.target {
		words[i] = strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strings.Join(words, ",")
}

func (c *capacities) Set(text string) error {
	want := errors.New("a number above 0 for each part, with commas between")
	if c.mayRetire {
		want = errors.New("a number from 0 for each part, not all 0, with commas between")
	}
	*c.target = nil
	for word := range strings.SplitSeq(text, ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || !(x > 0 || x == 0 && c.mayRetire) || math.IsInf(x, 1) {
			return want
		}
		*c.target = append(*c.target, x)
	}
	if slices.Max(*c.target) == 0 {
		return want
	}
	return nil
}

// settleParts takes the number of parts from the capacities, if there are any.
func settleParts(parts *int, capacities []float64) error {
	switch n := len(capacities); {
	case n == 0:
	case n > graph.MaxParts:
		return usagef("--capacities lists %d parts, but the limit is %d", n, graph.MaxParts)
	case *parts != 0 && *parts != n:
		return usagef("--capacities lists %s, but -k is %d; give one number for each part", counted(int64(n), "part"), *parts)
	default:
		*parts = n
	}
	return nil
}
