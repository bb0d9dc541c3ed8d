package evaluate

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
)

// checkCaps returns the largest cap, or an error for the part that is furthest over its own.
func checkCaps(loads []int64, records int64, options Options) (int64, error) {
	caps := slices.Repeat([]int64{partCap(options.Imbalance, records, big.NewRat(1, int64(len(loads))))}, len(loads))
	total := new(big.Rat)
	for _, capacity := range options.Capacities {
		total.Add(total, decimal(capacity))
	}
	for part, capacity := range options.Capacities {
		caps[part] = partCap(options.Imbalance, records, new(big.Rat).Quo(decimal(capacity), total))
	}
	worst := 0
	for part, load := range loads {
		if load-caps[part] > loads[worst]-caps[worst] {
			worst = part
		}
	}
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
