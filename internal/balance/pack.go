package balance

import (
	"cmp"
	"container/heap"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/partition"
)

// A packing moves some arcs, as items of bin packing, with no regard for replicas. Every shard
// has the same items and makes the same moves.
//
// A part over its cap gives up items. The heaviest item without a part goes where it fits, or else
// where it fits in the place of lighter ones, which then need a part in their turn.
type packing struct {
	*partition.State
	load     []int64
	items    []item
	held     [][]int // by part: its items, the heaviest first
	homeless itemHeap
	// rooms is a tree over the parts, whose nodes hold the most room below them.
	rooms    []int64
	cursor   int
	noPlace  int64 // a weight for which no part could make room
	splits   bool
	hasSplit bool
}

// An item is an edge with all the records that its arcs count.
type item struct {
	graph.Record // U is the lower
	weight       int64
	loops        [2]int64 // of those, the self loops of U and of V
	part, was    graph.Part
}

// An arc above the smallest cap over heavyShare may find no room once the others have their parts.
const heavyShare = 16

// packHeavy makes the heavy arcs of each part fit its cap, so that moving light ones can do the rest.
func packHeavy(p *partition.State) {
	load := make([]int64, p.Parts())
	for _, piece := range p.Pieces {
		load[piece.Part] += piece.Records
	}
	items := gatherItems(p, nil)
	for _, it := range items {
		load[it.part] += it.weight
	}
	k := newPacking(p, load, items, false)
	k.meetCaps()
	k.apply()
}

// pack works on the heavy arcs and a sample of the others.
func pack(p *partition.State, splits bool) {
	k := newPacking(p, slices.Clone(p.Load), gatherItems(p, sampleSizes(p)), splits)
	if splits {
		k.movePieces(k.Max)
	}
	k.meetCaps()
	k.meetFloors()
	k.apply()
}

func newPacking(p *partition.State, load []int64, items []item, splits bool) *packing {
	k := &packing{State: p, load: load, items: items, held: make([][]int, p.Parts()), rooms: make([]int64, 2*p.Parts()), splits: splits}
	k.homeless.items = items
	for i, it := range items {
		k.held[it.part] = append(k.held[it.part], i)
	}
	for part := range load {
		k.add(graph.Part(part), 0)
	}
	return k
}

func (k *packing) room(part graph.Part) int64 { return k.Max[part] - k.load[part] }

func (k *packing) add(part graph.Part, records int64) {
	k.load[part] += records
	node := len(k.load) + int(part)
	k.rooms[node] = k.room(part)
	for ; node > 1; node /= 2 {
		k.rooms[node/2] = max(k.rooms[node], k.rooms[node^1])
	}
}

func (k *packing) roomiest() graph.Part {
	node := 1
	for node < len(k.load) {
		node *= 2
		if k.rooms[node+1] > k.rooms[node] {
			node++
		}
	}
	return graph.Part(node - len(k.load))
}

func (k *packing) put(i int, part graph.Part) {
	it := &k.items[i]
	it.part = part
	at, _ := slices.BinarySearchFunc(k.held[part], it.weight, k.heavierFirst)
	k.held[part] = slices.Insert(k.held[part], at, i)
	k.add(part, it.weight)
}

func (k *packing) heavierFirst(i int, weight int64) int {
	return cmp.Compare(weight, k.items[i].weight)
}

// take removes the item at a place in a part's list.
func (k *packing) take(part graph.Part, at int) int {
	i := k.held[part][at]
	k.held[part] = slices.Delete(k.held[part], at, at+1)
	k.add(part, -k.items[i].weight)
	return i
}

// evict takes items lighter than some weight from a part until it has some room, or no more of them.
// It takes the heaviest that is not too much, or else the lightest.
func (k *packing) evict(part graph.Part, room, lighterThan int64) {
	for k.room(part) < room && len(k.held[part]) > 0 {
		held := k.held[part]
		at, _ := slices.BinarySearchFunc(held, min(room-k.room(part), lighterThan-1), k.heavierFirst)
		at = min(at, len(held)-1)
		if k.items[held[at]].weight >= lighterThan {
			return
		}
		heap.Push(&k.homeless, k.take(part, at))
	}
}

func (k *packing) meetCaps() {
	for part := range k.load {
		k.evict(graph.Part(part), 0, 1<<62)
	}
	var unplaced []int
	for k.homeless.Len() > 0 {
		i := heap.Pop(&k.homeless).(int)
		if part, found := k.makeRoom(&k.items[i]); found {
			k.put(i, part)
		} else {
			unplaced = append(unplaced, i)
		}
	}
	// The fewest are split if each first fills the largest gaps.
	for _, i := range unplaced {
		it := &k.items[i]
		part := k.roomiest()
		for ; k.splits && it.weight > k.room(part) && k.room(part) > 0; part = k.roomiest() {
			k.split(it, k.room(part), part)
		}
		k.put(i, part)
	}
}

// makeRoom returns a part with room for an item, if there is one or evicting lighter items makes one.
func (k *packing) makeRoom(it *item) (part graph.Part, found bool) {
	for _, part := range [...]graph.Part{it.was, k.roomiest()} {
		if it.weight <= k.room(part) {
			return part, true
		}
	}
	if it.weight == k.noPlace {
		return 0, false
	}
	for range k.load {
		k.cursor = (k.cursor + 1) % len(k.load)
		part = graph.Part(k.cursor)
		room := k.room(part)
		for _, i := range slices.Backward(k.held[part]) {
			if room >= it.weight || k.items[i].weight >= it.weight {
				break
			}
			room += k.items[i].weight
		}
		if room >= it.weight {
			k.evict(part, it.weight, it.weight)
			return part, true
		}
	}
	k.noPlace = it.weight
	return 0, false
}

// meetFloors fills each part that is below its floor from those that can spare an item, and then from those that can spare a piece.
func (k *packing) meetFloors() {
	k.fillFloors(func(from, to graph.Part) bool {
		spare := min(k.load[from]-k.Min[from], k.room(to))
		at, _ := slices.BinarySearchFunc(k.held[from], min(spare, k.Min[to]-k.load[to]), k.heavierFirst)
		at = min(at, len(k.held[from])-1)
		if k.items[k.held[from][at]].weight > spare {
			return false
		}
		k.put(k.take(from, at), to)
		return true
	})
	if !k.splits {
		return
	}
	k.fillFloors(func(from, to graph.Part) bool {
		records := min(k.load[from]-k.Min[from], k.Min[to]-k.load[to])
		i := k.take(from, 0)
		if k.items[i].weight <= records {
			k.put(i, to)
		} else {
			k.split(&k.items[i], records, to)
			k.put(i, from)
		}
		return true
	})
	k.movePieces(k.Min)
}

// movePieces moves records of pieces from the parts that hold more than some level to those that hold less.
func (k *packing) movePieces(level []int64) {
	to := 0
	for i := 0; i < len(k.Pieces) && to < len(k.load); {
		piece := &k.Pieces[i]
		records := min(piece.Records, k.load[piece.Part]-level[piece.Part], level[to]-k.load[to])
		switch {
		case k.load[to] >= level[to]:
			to++
		case records <= 0:
			i++
		default:
			k.add(piece.Part, -records)
			k.add(graph.Part(to), records)
			piece.Records -= records
			k.Pieces, k.hasSplit = append(k.Pieces, partition.Piece{Record: piece.Record, Records: records, Part: graph.Part(to)}), true
		}
	}
	k.Pieces = slices.DeleteFunc(k.Pieces, func(piece partition.Piece) bool { return piece.Records == 0 })
}

func (k *packing) fillFloors(give func(from, to graph.Part) bool) {
	from := 0
	for to := range k.load {
		for k.load[to] < k.Min[to] && from < len(k.load) {
			if k.load[from] <= k.Min[from] || len(k.held[from]) == 0 || !give(graph.Part(from), graph.Part(to)) {
				from++
			}
		}
	}
}

// split gives some records of an item that is in no part, but not all, to a part. Self loops go first.
func (k *packing) split(it *item, records int64, part graph.Part) {
	k.add(part, records)
	it.weight -= records
	k.hasSplit = true
	for end, v := range [...]graph.Vertex{it.U, it.V} {
		if loops := min(it.loops[end], records); loops > 0 {
			k.Pieces = append(k.Pieces, partition.Piece{Record: graph.Record{U: v, V: v}, Records: loops, Part: part})
			it.loops[end], records = it.loops[end]-loops, records-loops
		}
	}
	if records > 0 {
		k.Pieces = append(k.Pieces, partition.Piece{Record: it.Record, Records: records, Part: part})
	}
}

// apply writes the items back to the arcs.
func (k *packing) apply() {
	changed := k.hasSplit
	for _, it := range k.items {
		if it.part == it.was && !k.hasSplit {
			continue
		}
		changed = true
		for _, ends := range [...]graph.Record{it.Record, {U: it.V, V: it.U}} {
			if !k.Owns(ends.U) {
				continue
			}
			arc, _ := k.Find(ends.U, ends.V)
			if k.Labels != nil {
				k.Labels[arc] = it.part
			}
			if int64(k.CountAt(arc)) != it.weight {
				k.SetCount(arc, uint32(it.weight))
			}
		}
	}
	if changed && k.Labels != nil {
		k.Recount()
	}
}

// SplitOversized splits the arcs that no part could hold. It comes before any start: their pieces
// fill some parts to their shares, and leave the same problem on the other parts.
func SplitOversized(p *partition.State) {
	if !p.HasCounts() {
		return
	}
	largest, all := slices.Max(p.Max), float64(partition.Total(p.Max))
	oversized := gatherArcs(p, func(_ graph.Record, weight int64, _ graph.Arc) bool { return weight > largest })
	k := newPacking(p, p.Load, nil, true)
	k.items = oversized
	part := p.Parts() - 1
	for i := range oversized {
		for it := &oversized[i]; it.weight > largest && part > 0; part-- {
			share := int64(float64(p.Max[part]) / all * float64(p.Records))
			share = max(share, p.Min[part])
			if share > 0 {
				k.split(it, share, graph.Part(part))
			}
		}
	}
	k.apply()
}

// An itemHeap has the heaviest item first, and of equal ones the first.
type itemHeap struct {
	items   []item
	indexes []int
}

func (h *itemHeap) Len() int      { return len(h.indexes) }
func (h *itemHeap) Swap(i, j int) { h.indexes[i], h.indexes[j] = h.indexes[j], h.indexes[i] }
func (h *itemHeap) Less(i, j int) bool {
	a, b := h.indexes[i], h.indexes[j]
	return cmp.Or(cmp.Compare(h.items[b].weight, h.items[a].weight), cmp.Compare(a, b)) < 0
}
func (h *itemHeap) Push(index any) { h.indexes = append(h.indexes, index.(int)) }
func (h *itemHeap) Pop() any {
	last := h.indexes[len(h.indexes)-1]
	h.indexes = h.indexes[:len(h.indexes)-1]
	return last
}
