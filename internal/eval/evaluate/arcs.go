package evaluate

import (
	"errors"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

var errArcsDiffer = errors.New("there is a line for each arc, as KaHIP writes, but the two arcs of some edge have different parts; give the METIS file that the tool read")

// settleArcs leaves the part of each record, given that of each neighbour that a METIS
// file lists. A record is the arc from its smaller end.
func (l *loneParts) settleArcs(arcs *graph.Graph) error {
	if len(arcs.Records) != len(l.parts) {
		return errArcsDiffer
	}
	byArc := l.parts
	defer mem.Free(byArc)
	l.parts = nil // in case the next line aborts
	l.parts = mem.Alloc[graph.Part](len(byArc) / 2)[:0]
	var balance uint64 // 0 if the arcs pair up
	for i, arc := range arcs.Records {
		hash := mix.Of64(mix.Of64(uint64(min(arc.U, arc.V))<<32|uint64(max(arc.U, arc.V))) + uint64(byArc[i]))
		if arc.U < arc.V && len(l.parts) < len(byArc)/2 {
			l.parts, balance = append(l.parts, byArc[i]), balance+hash
		} else {
			balance -= hash
		}
	}
	if balance != 0 {
		return errArcsDiffer
	}
	return nil
}
