package engine

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
)

func (o Options) validateCapacities() error {
	if n := len(o.Capacities); n != 0 && n != o.Parts {
		return fmt.Errorf("there are %d capacities for %d parts", n, o.Parts)
	}
	if slices.ContainsFunc(o.Capacities, func(c float64) bool { return !(c > 0) || math.IsInf(c, 1) }) {
		return errors.New("each capacity must be a number above 0")
	}
	return nil
}

// unequal returns nil for capacities that are all the same.
func unequal(capacities []float64) []float64 {
	if len(capacities) == 0 || slices.Min(capacities) == slices.Max(capacities) {
		return nil
	}
	return capacities
}

// decimal returns x as the decimal that it prints as: in binary, 1.1·100/10 is
// a little more than 11.
func decimal(x float64) *big.Rat {
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'f', -1, 64))
	return exact
}

// portions returns each part's share of factor·records, rounded up or down, and
// at most the records.
func (s *settings) portions(records int64, factor float64, up bool) []int64 {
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
	if s.capacities == nil {
		return slices.Repeat([]int64{portion(big.NewRat(1, int64(s.parts)))}, s.parts)
	}
	shares, total := make([]*big.Rat, s.parts), new(big.Rat)
	for p, capacity := range s.capacities {
		shares[p] = decimal(capacity)
		total.Add(total, shares[p])
	}
	portions := make([]int64, s.parts)
	for p, share := range shares {
		portions[p] = portion(share.Quo(share, total))
	}
	return portions
}

// floors returns half of each part's share. Where that is no record it is one,
// for as many parts as the other floors leave a record for.
func (s *settings) floors(records int64) []int64 {
	if s.paper {
		return make([]int64, s.parts)
	}
	floors, spare := s.portions(records, 0.5, false), records
	for _, floor := range floors {
		spare -= floor
	}
	for p, floor := range floors {
		if floor == 0 && spare > 0 && records >= int64(s.parts) {
			floors[p], spare = 1, spare-1
		}
	}
	return floors
}
