package engine

import "cleave/internal/mend"

// A ledger keeps the cap and the floor. Every shard has the same copy.
type ledger struct {
	load      []int64 // by part
	cap       []int64
	floor     []int64
	usual     []int64 // between the share and the cap
	remaining int64   // records in no part; never below owed
	owed      int64   // what the parts lack of their floors
	short     int64   // parts below their floors
	// margin is the most room that can stay unused because twins do not fit in it.
	margin int64
}

func newLedger(records int64, s *settings) *ledger {
	l := &ledger{load: make([]int64, s.parts), cap: s.portions(records, s.imbalance, true), floor: s.floors(records), remaining: records}
	for p, share := range s.portions(records, 1, true) {
		l.usual = append(l.usual, l.cap[p]-(l.cap[p]-share)*s.reserveFor(records)/32)
		l.owed, l.short = l.owed+l.floor[p], l.short+min(l.floor[p], 1)
	}
	return l
}

func (l *ledger) lack(p Part) int64 { return max(l.floor[p]-l.load[p], 0) }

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
	return min(l.cap[p]-l.load[p], l.remaining-l.owed+l.lack(p))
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
func (l *ledger) usualShare(p Part) int64 { return max(l.usual[p]-l.load[p]-l.margin, 0) }

func (l *ledger) bounds() mend.Parts {
	return mend.Parts{Load: l.load, Cap: l.cap, Floor: l.floor}
}
