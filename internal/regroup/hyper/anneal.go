package hyper

import (
	"math"
	"math/bits"
	"slices"
)

// An annealer moves nodes, at times for the worse, and ever less so. A part may
// pass its bounds for a fine.
type annealer struct {
	*search
	*state
	limit    []float64 // by part: its most vertices
	due      []float64 // by part: its fines as it stands
	cursor   int32     // the next node to be offered a move
	visits   int64
	settling bool    // a part at its floor gives nothing, or the lack would only go round
	starved  []int32 // parts that gain by any node, as they are near their floors
}

const (
	coolingSteps   = 64
	settlingSweeps = 24 // the most that are spent on getting within the bounds
)

func (s *search) newAnnealer(g *Graph, part []int32) *annealer {
	k := len(s.Cap)
	a := &annealer{search: s, state: newState(g, part, k), limit: make([]float64, k), due: make([]float64, k)}
	a.resetFines()
	return a
}

// typicalLoss returns the median of what it costs a node on the boundary to make its best move.
func (a *annealer) typicalLoss() float64 {
	losses := []int32{1}
	for u, t := range a.ties {
		var most int32
		for p, present := range a.row(int32(u)) {
			if int32(p) != a.part[u] {
				most = max(most, present)
			}
		}
		if loss := t.all - most - t.sole; most > 0 && loss > 0 {
			losses = append(losses, loss)
		}
	}
	slices.Sort(losses)
	return float64(losses[len(losses)/2])
}

// anneal cools from a heat, in typical losses, to none, as the work or the sweeps run out.
func (a *annealer) anneal(heat float64, work, sweeps int64) {
	heat *= a.typicalLoss()
	n := int64(len(a.part))
	var revised int64
	for step := int64(1); step <= coolingSteps; step++ {
		// Prices that change faster than the nodes can answer would swing.
		if step == 1 || a.visits-revised >= n/4 {
			a.revise()
			revised = a.visits
		}
		a.visit(heat*float64(max(coolingSteps-4-step, 0))/coolingSteps, n*sweeps*step/coolingSteps, work*step/coolingSteps)
	}
}

// settle stiffens the fines until the records are within their bounds.
func (a *annealer) settle() {
	a.settling = true
	for i := 0; i < settlingSweeps && a.score().StrayRecords > 0; i++ {
		for p := range a.fines {
			a.fines[p].cap.stiffness *= 2
			a.fines[p].floor.stiffness *= 2
		}
		a.revise()
		a.visit(0, a.visits+int64(len(a.part)), math.MaxInt64)
	}
}

// visit offers moves to the nodes in turn, until the visits or the work reach a total.
func (a *annealer) visit(heat float64, visits, work int64) {
	a.Check()
	a.starved = a.starved[:0]
	for p, f := range a.fines {
		if f.floor.owed(float64(a.Floor[p]-a.load[p])) > 0 {
			a.starved = append(a.starved, int32(p))
		}
	}
	for ; a.visits < visits && a.work < work; a.visits, a.work = a.visits+1, a.work+2 {
		u := a.cursor
		if a.cursor++; int(a.cursor) == len(a.part) {
			a.cursor = 0
		}
		if t := a.ties[u]; t.abroad > 0 || a.due[a.part[u]] > 0 || len(a.starved) > 0 {
			a.offer(u, float64(heat*a.exponential()))
		}
	}
}

// offer makes the best move of a node, if it costs less than is tolerated.
func (a *annealer) offer(u int32, tolerated float64) {
	from, node, t := a.part[u], a.Nodes[u], a.ties[u]
	if a.settling && a.load[from]-node.Records < a.Floor[from] {
		return
	}
	a.work += int64(a.k) + 16
	// The cost of a move to a part that has none of its nets, and room.
	base := float64(t.all-t.sole) + a.owed(a.usage, from, -node.Records, -node.Private-float64(t.sole)) - a.due[from]
	best, lowest, row := from, tolerated, a.row(u)
	weigh := func(p int32) {
		a.work += 8
		cost := base - float64(row[p]) + a.owed(a.usage, p, node.Records, node.Private+float64(t.all-row[p])) - a.due[p]
		if p != from && (cost < lowest || cost == lowest && best != from && a.next()&1 == 0) {
			best, lowest = p, cost
		}
	}
	needed := int32(min(max(base-tolerated, -1), math.MaxInt32))
	for p, present := range row {
		if present > needed {
			weigh(int32(p))
		}
	}
	for _, p := range a.starved {
		weigh(p)
	}
	if best != from {
		a.move(u, best)
		a.due[from], a.due[best] = a.owed(a.usage, from, 0, 0), a.owed(a.usage, best, 0, 0)
	}
}

// exponential returns about -log₂ of a uniform number, from its exponent and mantissa.
func (s *search) exponential() float64 {
	x := s.next() | 1
	zeros := bits.LeadingZeros64(x)
	return float64(uint64(zeros)<<16+x&0xffff) / (1 << 16)
}
