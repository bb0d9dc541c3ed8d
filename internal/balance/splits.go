package balance

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
)

// KeepSplits follows Adopt, which has joined all parallel edges. Those that are heavier than mostUnsplit may have been
// split for the sake of the bounds. It splits them again as they were, unless one part has room for them.
func KeepSplits(p *partition.State, earlier func(record int) (graph.Part, bool), mostUnsplit int64) {
	if !p.HasCounts() {
		return
	}
	most := max(mostUnsplit, p.Records/int64(p.Parts())/64, 1)
	items := gatherArcs(p, func(_ graph.Record, weight int64, _ graph.Arc) bool { return weight > most })
	if len(items) == 0 {
		return
	}
	strays := findStrays(p, items, earlier)
	k := newPacking(p, slices.Clone(p.Load), nil, true)
	k.items = items
	for i := range items {
		k.shift(strays[i], items[i].part, -1)
	}
	for i := range items {
		if k.join(&items[i], strays[i]) {
			continue
		}
		for _, piece := range strays[i] {
			items[i].weight -= piece.Records
			k.Pieces, k.hasSplit = append(k.Pieces, piece), true
		}
	}
	k.apply()
}

// findStrays returns, by item, its records that were in other parts than it is.
func findStrays(p *partition.State, items []item, earlier func(record int) (graph.Part, bool)) [][]partition.Piece {
	itemOf, ends := map[graph.Record]int{}, bitset.New(p.Vertices)
	defer mem.Free(ends)
	for i, it := range items {
		itemOf[it.Record] = i
		for end, v := range [...]graph.Vertex{it.U, it.V} {
			ends.Put(uint64(v))
			if it.loops[end] > 0 {
				itemOf[graph.Record{U: v, V: v}] = i
			}
		}
	}
	counts := map[partition.Piece]int64{}
	p.ForSourceInOrder(func(first int, records []graph.Record) {
		for i, r := range records {
			if !ends.Has(uint64(r.U)) {
				continue
			}
			edge := graph.Record{U: min(r.U, r.V), V: max(r.U, r.V)}
			index, heavy := itemOf[edge]
			part, found := earlier(first + i)
			if heavy && found && part != items[index].part {
				counts[partition.Piece{Record: edge, Part: part}]++
			}
		}
	})
	queue := comm.NewAllGather[partition.Piece](p.Comm)
	for piece, n := range counts {
		piece.Records = n
		queue.Add(0, piece)
	}
	order := func(a, b partition.Piece) int {
		return cmp.Or(cmp.Compare(a.U, b.U), cmp.Compare(a.V, b.V), cmp.Compare(a.Part, b.Part))
	}
	strays := make([][]partition.Piece, len(items))
	for _, piece := range slices.SortedFunc(slices.Values(queue.Collect()), order) {
		own := &strays[itemOf[piece.Record]]
		if last := len(*own) - 1; last >= 0 && order((*own)[last], piece) == 0 {
			(*own)[last].Records += piece.Records
		} else {
			*own = append(*own, piece)
		}
	}
	return strays
}

// shift moves the load of some pieces to a part, or back if sign is -1.
func (k *packing) shift(pieces []partition.Piece, to graph.Part, sign int64) {
	for _, piece := range pieces {
		k.add(piece.Part, -sign*piece.Records)
		k.add(to, sign*piece.Records)
	}
}

// join puts an item and its pieces in one part, if that takes no part beyond its bounds.
func (k *packing) join(it *item, pieces []partition.Piece) bool {
	rest := partition.Piece{Records: it.weight, Part: it.part}
	for _, piece := range pieces {
		rest.Records -= piece.Records
	}
	pieces = append([]partition.Piece{rest}, pieces...)
	starved := func(piece partition.Piece) bool { return k.load[piece.Part] < k.Min[piece.Part] }
	for _, candidate := range append(pieces, partition.Piece{Part: k.roomiest()}) {
		k.shift(pieces, candidate.Part, 1)
		if len(pieces) == 1 || k.room(candidate.Part) >= 0 && !slices.ContainsFunc(pieces, starved) {
			it.part = candidate.Part
			return true
		}
		k.shift(pieces, candidate.Part, -1)
	}
	return false
}

// joinPieces joins the split edges that one part has room for, now that the others have theirs.
func joinPieces(p *partition.State) {
	for len(p.Pieces) > 0 {
		piecesOf := map[graph.Record][]partition.Piece{}
		for _, piece := range p.Pieces {
			piecesOf[piece.Record] = append(piecesOf[piece.Record], piece)
		}
		k := newPacking(p, slices.Clone(p.Load), nil, true)
		k.items = gatherArcs(p, func(edge graph.Record, _ int64, _ graph.Arc) bool { return piecesOf[edge] != nil })
		for i := range k.items {
			it := k.items[i]
			for _, piece := range piecesOf[it.Record] {
				it.weight += piece.Records
			}
			if k.join(&it, piecesOf[it.Record]) {
				k.items[i], k.hasSplit = it, true
				delete(piecesOf, it.Record)
			}
		}
		if !k.hasSplit {
			return
		}
		p.Pieces = slices.DeleteFunc(p.Pieces, func(piece partition.Piece) bool { return piecesOf[piece.Record] == nil })
		k.apply()
	}
}
