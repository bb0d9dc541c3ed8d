package engine

import (
	"math/big"
	"slices"
	"strconv"

	"cleave/internal/mend"
)

// A ledger keeps the cap and the floor. Every shard has the same copy.
type ledger struct {
	load      []int64 // by part
	cap       int64
	floor     int64
	usual     int64 // between the mean and the cap
	remaining int64 // records in no part; never below owed
	owed      int64 // what the parts lack of their floors
	short     int64 // parts below their floors
	// margin is the most room that can stay unused because twins do not fit in it.
	margin int64
}

func newLedger(records int64, s *settings) *ledger {
	parts := int64(s.parts)
	l := &ledger{load: make([]int64, parts), cap: capOf(records, parts, s.imbalance), remaining: records}
	if !s.paper && records >= parts {
		l.floor = max(records/(2*parts), 1)
		l.owed, l.short = l.floor*parts, parts
	}
	mean := (records + parts - 1) / parts
	l.usual = l.cap - (l.cap-mean)*s.reserve/8
	return l
}

// capOf returns ⌈α·records/parts⌉ for α as the decimal that it prints as: in
// binary, 1.1·100/10 is a little more than 11.
func capOf(records, parts int64, alpha float64) int64 {
	share, _ := new(big.Rat).SetString(strconv.FormatFloat(min(alpha, float64(parts)), 'f', -1, 64))
	share.Mul(share, big.NewRat(records, parts))
	whole, rest := new(big.Int).QuoRem(share.Num(), share.Denom(), new(big.Int))
	return whole.Int64() + int64(rest.Sign())
}

func (l *ledger) lack(p Part) int64 { return max(l.floor-l.load[p], 0) }

// add puts n records in a part, or takes them back if n is negative.
func (l *ledger) add(p Part, n int64) {
	before := l.lack(p)
	l.load[p] += n
	l.remaining -= n
	l.owed += l.lack(p) - before
	l.short += min(l.lack(p), 1) - min(before, 1)
}

// room is the most that a part may take, with enough left for the others' floors.
func (l *ledger) room(p Part) int64 {
	return min(l.cap-l.load[p], l.remaining-l.owed+l.lack(p))
}

// roomWithMargin leaves the others a margin too, so that they reach their floors with whole twins.
func (l *ledger) roomWithMargin(p Part) int64 {
	lack := l.lack(p)
	room := lack + l.remaining - l.owed - l.margin*(l.short-min(lack, 1))
	if lack > 0 {
		room = max(room, lack+l.margin)
	}
	return max(min(room, l.room(p)), 0)
}

// usualShare is what the plan expects a part to take. It stays short of the
// cap, so that a part can stop between two rounds, and need not cut one.
func (l *ledger) usualShare(p Part) int64 { return max(l.usual-l.load[p]-l.margin, 0) }

func (l *ledger) bounds() mend.Parts {
	each := func(bound int64) []int64 { return slices.Repeat([]int64{bound}, len(l.load)) }
	return mend.Parts{Load: l.load, Cap: each(l.cap), Floor: each(l.floor)}
}
