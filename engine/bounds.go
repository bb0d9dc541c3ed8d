package engine

import (
	"math/big"
	"slices"
	"strconv"

	"cleave/internal/partition"
)

// bounds returns the caps and floors of a number of parts. Those beyond o.Parts are 0.
func (o *Options) bounds(records int64, imbalance float64, parts int) partition.Bounds {
	extra := make([]int64, parts-o.Parts)
	return partition.Bounds{Min: append(o.floors(records), extra...), Max: append(o.portions(records, imbalance, true), extra...)}
}

func (o *Options) capacity(part int) float64 {
	if o.Capacities == nil {
		return 1
	}
	return o.Capacities[part]
}

// shares returns a factor times the share of each of a number of parts.
func (o *Options) shares(factor float64, parts int) []float64 {
	largest := 1.0
	if o.Capacities != nil {
		largest = slices.Max(o.Capacities)
	}
	var all float64
	for part := range o.Parts {
		all += o.capacity(part) / largest
	}
	shares := make([]float64, parts)
	for part := range o.Parts {
		shares[part] = factor * (o.capacity(part) / largest) / all
	}
	return shares
}

// vertexBalance returns the most that any part has of its share of all replicas.
func (o *Options) vertexBalance(replicas []int64) (most float64) {
	for part, share := range o.shares(float64(partition.Total(replicas)), o.Parts) {
		if replicas[part] > 0 {
			most = max(most, float64(replicas[part])/share)
		}
	}
	return most
}

// decimal returns x as the decimal that it prints as: in binary, 1.1·100/10 is
// a little more than 11.
func decimal(x float64) *big.Rat {
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'f', -1, 64))
	return exact
}

// portions returns each part's share of factor·records, rounded up or down, and
// at most the records.
func (o *Options) portions(records int64, factor float64, up bool) []int64 {
	whole := new(big.Rat).Mul(decimal(factor), big.NewRat(records, 1))
	portion := func(share *big.Rat) int64 {
		exact := share.Mul(share, whole)
		n, rest := new(big.Int).QuoRem(exact.Num(), exact.Denom(), new(big.Int))
		if n.Cmp(big.NewInt(records)) >= 0 {
			return records
		}
		if up {
			return n.Int64() + int64(rest.Sign())
		}
		return n.Int64()
	}
	if o.Capacities == nil {
		return slices.Repeat([]int64{portion(big.NewRat(1, int64(o.Parts)))}, o.Parts)
	}
	shares, total := make([]*big.Rat, o.Parts), new(big.Rat)
	for p, capacity := range o.Capacities {
		shares[p] = decimal(capacity)
		total.Add(total, shares[p])
	}
	portions := make([]int64, o.Parts)
	for p, share := range shares {
		portions[p] = portion(share.Quo(share, total))
	}
	return portions
}

// floors returns half of each part's share. Where that is no record it is one,
// for as many parts as the other floors leave a record for.
func (o *Options) floors(records int64) []int64 {
	if o.Method == DNE {
		return make([]int64, o.Parts)
	}
	floors, spare := o.portions(records, 0.5, false), records
	var inUse int64
	for p, floor := range floors {
		spare -= floor
		if o.capacity(p) > 0 {
			inUse++
		}
	}
	for p, floor := range floors {
		if floor == 0 && spare > 0 && records >= inUse && o.capacity(p) > 0 {
			floors[p], spare = 1, spare-1
		}
	}
	return floors
}
