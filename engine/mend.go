package engine

import (
	"slices"

	"cleave/internal/mend"
)

// Tests turn this off to see the parts as the rounds left them.
var mending = true

// mend joins the twins, and brings home the loops, that a cut or a contest has parted.
func (x *expansion) mend(twins bool) {
	if l := x.ledger; mending {
		each := func(bound int64) []int64 { return slices.Repeat([]int64{bound}, len(l.load)) }
		mend.Run(x.Shard, mend.Parts{Load: l.load, Cap: each(l.cap), Floor: each(l.floor)}, twins)
	}
}
