package balance

import (
	"slices"

	"cleave/internal/partition"
)

// NewShares returns the shares of the parts that are empty and must not be, and 0 for the others.
func NewShares(p *partition.State, shares []int64) []int64 {
	newShares := make([]int64, p.Parts())
	for part, load := range p.Load {
		if load == 0 && p.Min[part] > 0 {
			newShares[part] = shares[part]
		}
	}
	return newShares
}

// Adapt is Run for a partition whose graph and parts have changed. The edges that need a part wait in those of
// cap 0. Shares is each part's even share of the records, and a new part gets all of its own.
func Adapt(p *partition.State, shares, newShares []int64) {
	if p.HasCounts() {
		packHeavy(p)
	}
	// The edges go where their ends are, also if that part will then have to give a region to a new one.
	keep, fill := slices.Repeat([]int64{p.Records}, p.Parts()), slices.Clone(p.Max)
	var waiting int64
	for part, load := range p.Load {
		switch {
		case p.Max[part] == 0:
			keep[part] = 0
			waiting += load
		case load == 0 && newShares[part] > 0:
			fill[part] = 0
		}
	}
	if slices.Max(newShares) > 0 {
		for part, load := range p.Load {
			if fill[part] > 0 {
				fill[part] = max(fill[part], load+min(waiting, load/8))
			}
		}
	}
	Transfer(p, Goal{Keep: keep, Fill: fill})
	Transfer(p, Goal{Keep: p.Max, Fill: newShares})
	Transfer(p, Goal{Keep: shares, Fill: newShares})
	Run(p)
	// Local search must not hand a new part's share back.
	for part, share := range newShares {
		p.Min[part] = max(p.Min[part], min(p.Load[part], share-share/50))
	}
}
