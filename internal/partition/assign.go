package partition

import (
	"cmp"
	"maps"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
)

func ordered(r graph.Record) graph.Record { return graph.Record{U: min(r.U, r.V), V: max(r.U, r.V)} }

// Assign fills parts with the part of each record that this shard has read. Of parallel edges in
// several parts, as many as can keep the parts that before gives them, unless it is nil.
func (p *State) Assign(parts []graph.Part, before func(record int) (graph.Part, bool)) {
	p.Gather(p.Labels, parts)
	if len(p.Pieces) == 0 {
		return
	}
	d := dealer{State: p, parts: parts, left: map[edgePart]int64{}, ends: bitset.New(p.Vertices), dealt: bitset.New(len(parts))}
	defer mem.Free(d.ends)
	defer mem.Free(d.dealt)
	d.countShares()
	if before != nil {
		d.keep(before)
	}
	d.dealRest()
}

// A dealer gives the records of split edges, in input order, to the parts that hold some of them.
type dealer struct {
	*State
	parts []graph.Part
	left  map[edgePart]int64 // the records that are not dealt yet
	split map[graph.Record]bool
	ends  bitset.Set // of the split edges
	dealt bitset.Set // by record
}

type edgePart struct {
	edge graph.Record
	part graph.Part
}

type tally struct {
	edgePart
	shard   int32
	records int64
}

func (d *dealer) each(visit func(record int, edge graph.Record)) {
	d.ForSourceInOrder(func(first int, records []graph.Record) {
		for i, r := range records {
			if d.ends.Has(uint64(r.U)) && d.split[ordered(r)] && !d.dealt.Has(uint64(first+i)) {
				visit(first+i, ordered(r))
			}
		}
	})
}

// count returns, for every shard in order, how many of its records that are not dealt yet have each key.
func (d *dealer) count(key func(record int, edge graph.Record) edgePart) []tally {
	counts := map[edgePart]int64{}
	d.each(func(record int, edge graph.Record) { counts[key(record, edge)]++ })
	tallies := comm.NewAllGather[tally](d.Comm)
	for s, n := range counts {
		tallies.Add(0, tally{s, int32(d.Comm.Rank()), n})
	}
	all := tallies.Collect()
	slices.SortFunc(all, func(a, b tally) int { return cmp.Compare(a.shard, b.shard) })
	return all
}

// countShares starts from the pieces. What they leave of an edge is in the part of its arc.
func (d *dealer) countShares() {
	d.split = map[graph.Record]bool{}
	for _, piece := range d.Pieces {
		d.split[piece.Record] = true
		d.ends.Put(uint64(piece.U))
		d.ends.Put(uint64(piece.V))
	}
	arcParts := map[graph.Record]graph.Part{}
	for _, t := range d.count(func(record int, edge graph.Record) edgePart { return edgePart{edge, d.parts[record]} }) {
		d.left[t.edgePart] += t.records
		arcParts[t.edge] = t.part
	}
	for _, piece := range d.Pieces {
		d.left[edgePart{piece.Record, arcParts[piece.Record]}] -= piece.Records
		d.left[edgePart{piece.Record, piece.Part}] += piece.Records
	}
}

func (d *dealer) keep(before func(record int) (graph.Part, bool)) {
	key := func(record int, edge graph.Record) edgePart {
		part, found := before(record)
		if !found {
			return edgePart{edge: graph.Record{U: 1}} // no edge, as its ends descend
		}
		return edgePart{edge, part}
	}
	mine := map[edgePart]int64{}
	for _, t := range d.count(key) {
		kept := min(t.records, d.left[t.edgePart])
		d.left[t.edgePart] -= kept
		if int(t.shard) == d.Comm.Rank() {
			mine[t.edgePart] = kept
		}
	}
	d.each(func(record int, edge graph.Record) {
		if s := key(record, edge); mine[s] > 0 {
			mine[s]--
			d.parts[record] = s.part
			d.dealt.Put(uint64(record))
		}
	})
}

func (d *dealer) dealRest() {
	queues := map[graph.Record][]edgePart{}
	for _, s := range slices.SortedFunc(maps.Keys(d.left), func(a, b edgePart) int { return cmp.Compare(a.part, b.part) }) {
		queues[s.edge] = append(queues[s.edge], s)
	}
	deal := func(edge graph.Record, n int64) (last graph.Part) {
		for n > 0 {
			s := queues[edge][0]
			dealt := min(n, d.left[s])
			if dealt == 0 {
				queues[edge] = queues[edge][1:]
			}
			d.left[s] -= dealt
			last, n = s.part, n-dealt
		}
		return last
	}
	for _, t := range d.count(func(_ int, edge graph.Record) edgePart { return edgePart{edge: edge} }) {
		if int(t.shard) < d.Comm.Rank() {
			deal(t.edge, t.records)
		}
	}
	d.each(func(record int, edge graph.Record) { d.parts[record] = deal(edge, 1) })
}
