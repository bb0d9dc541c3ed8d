package evaluate

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
)

// capsOf returns each part's ⌈α·total·share⌉, or its share and the heaviest item where that is more.
func capsOf(parts int, total, heaviest int64, options Options) []int64 {
	capOf := func(share *big.Rat) int64 {
		mean := new(big.Rat).Mul(share, big.NewRat(total, 1))
		return max(partCap(options.Imbalance, total, share), new(big.Int).Quo(mean.Num(), mean.Denom()).Int64()+heaviest)
	}
	caps, whole := slices.Repeat([]int64{capOf(big.NewRat(1, int64(parts)))}, parts), new(big.Rat)
	for _, capacity := range options.Capacities {
		whole.Add(whole, decimal(capacity))
	}
	for part, capacity := range options.Capacities {
		caps[part] = 0
		if capacity > 0 {
			caps[part] = capOf(new(big.Rat).Quo(decimal(capacity), whole))
		}
	}
	return caps
}

func furthestOver(loads, caps []int64) (worst int) {
	for part, load := range loads {
		if load-caps[part] > loads[worst]-caps[worst] {
			worst = part
		}
	}
	return worst
}

// checkVertexCaps returns an error for the part that is furthest over its cap of one weight.
func checkVertexCaps(what string, loads []int64, heaviest int64, options Options) error {
	var total int64
	for _, load := range loads {
		total += load
	}
	caps := capsOf(len(loads), total, heaviest, options)
	if worst := furthestOver(loads, caps); loads[worst] > caps[worst] {
		return fmt.Errorf("part %d holds %d %s, over the cap of %d that imbalance %v sets for its share of %d",
			worst, loads[worst], what, caps[worst], options.Imbalance, total)
	}
	return nil
}

// checkCaps returns the largest cap, or an error for the part that is furthest over its own.
func checkCaps(loads []int64, records int64, options Options) (int64, error) {
	caps := capsOf(len(loads), records, 0, options)
	worst := furthestOver(loads, caps)
	if loads[worst] <= caps[worst] {
		return slices.Max(caps), nil
	}
	setting := fmt.Sprintf("%d records in %d parts", records, len(loads))
	if len(options.Capacities) > 0 {
		setting = fmt.Sprintf("its share of %d records", records)
	}
	return 0, fmt.Errorf("part %d holds %d records, over the cap of %d that imbalance %v sets for %s",
		worst, loads[worst], caps[worst], options.Imbalance, setting)
}

// decimal returns the shortest decimal that gives x, which is what the user typed.
func decimal(x float64) *big.Rat {
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'f', -1, 64))
	return exact
}

// partCap returns ⌈α·records·share⌉, or records if that is less.
func partCap(alpha float64, records int64, share *big.Rat) int64 {
	exact := new(big.Rat).Mul(decimal(alpha), share)
	if exact.Cmp(big.NewRat(1, 1)) >= 0 {
		return records
	}
	exact.Mul(exact, big.NewRat(records, 1))
	floor := new(big.Int).Quo(exact.Num(), exact.Denom()).Int64()
	if exact.IsInt() {
		return floor
	}
	return floor + 1
}
