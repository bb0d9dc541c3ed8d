// Package balance brings the parts of an edge partition within their bounds, and adds few replicas in doing so.
//
// Most of the work is a transfer, in which the parts with room expand into those with too much.
// Arcs that stand for many records may not fit the room that is left, which is bin packing: see pack.
package balance

import (
	"cmp"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/partition"
)

// Run moves whole arcs until every part is within its bounds, or until only splitting parallel edges would help.
func Run(p *partition.State) {
	if p.Balanced() {
		return
	}
	if p.HasCounts() {
		packHeavy(p)
	}
	Transfer(p, Goal{Keep: p.Max, Fill: p.Min}) // one move serves both bounds
	Transfer(p, Goal{Keep: p.Max, Fill: p.Max})
	Transfer(p, Goal{Keep: p.Min, Fill: p.Min})
	if !p.Balanced() {
		pack(p, false)
	}
}

// Finish is Run that splits parallel edges if it must, so that every part ends within its bounds.
// No stage may follow it.
func Finish(p *partition.State) {
	Run(p)
	for !p.Balanced() {
		pack(p, true)
	}
	joinPieces(p)
}

// A Goal says what a transfer is to do: the parts that hold more than Keep give to those that hold less than Fill.
// No part may give after it has received, or the transfer would not end.
type Goal struct {
	Keep, Fill []int64
}

// Transfer moves edges until no part has too many or none too few, or until no arc fits.
func Transfer(p *partition.State, goal Goal) {
	donors, receivers := goal.sides(p)
	switch {
	case len(donors) == 0 || len(receivers) == 0:
	case len(donors)+len(receivers) <= 64:
		transferAll[[1]uint64](p, goal)
	default:
		transferAll[[partition.WindowParts / 64]uint64](p, goal)
	}
}

// sides returns the donors and the receivers, those with the most to move first.
func (g Goal) sides(p *partition.State) (donors, receivers []graph.Part) {
	for part, load := range p.Load {
		if load > g.Keep[part] {
			donors = append(donors, graph.Part(part))
		} else if load < g.Fill[part] {
			receivers = append(receivers, graph.Part(part))
		}
	}
	slices.SortStableFunc(donors, func(a, b graph.Part) int { return cmp.Compare(p.Load[b]-g.Keep[b], p.Load[a]-g.Keep[a]) })
	slices.SortStableFunc(receivers, func(a, b graph.Part) int { return cmp.Compare(g.Fill[b]-p.Load[b], g.Fill[a]-p.Load[a]) })
	return donors, receivers
}

// transferAll takes as many parts at a time as a window holds.
func transferAll[S partition.Set](p *partition.State, goal Goal) {
	t := newTransfer[S](p, goal)
	defer t.free()
	for {
		donors, receivers := goal.sides(p)
		if len(donors) == 0 || len(receivers) == 0 {
			return
		}
		all := len(donors)+len(receivers) <= partition.WindowParts
		donors = donors[:min(len(donors), max(partition.WindowParts-len(receivers), partition.WindowParts/2))]
		receivers = receivers[:min(len(receivers), partition.WindowParts-len(donors))]
		if !t.run(slices.Concat(donors, receivers)) || all {
			return
		}
	}
}
