package shard

import (
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// Assign fills parts with the part of each record of the source.
func (s *Shard) Assign(parts []graph.Part) {
	if s.Alone() {
		s.assignAlone(parts)
	} else {
		for i := range s.batches {
			first, end := s.batch(i)
			s.ask(first, end, parts)
		}
	}
	s.dealSplitTwins(parts)
}

// assignAlone goes through the records once for each range of lists that memory can hold.
func (s *Shard) assignAlone(parts []graph.Part) {
	s.thrashes = false
	ranges := int((mem.Paged(s.Neighbors)+mem.Paged(s.Labels))/mem.Available()) + 1
	for i := range ranges {
		from, to := parallel.Share(len(s.Neighbors), i, ranges)
		first, _ := slices.BinarySearch(s.Offsets, graph.Arc(from))
		end, _ := slices.BinarySearch(s.Offsets, graph.Arc(to))
		s.Pool.For(len(parts), 1<<16, func(_, lo, hi int) {
			if records := s.source.Records[lo:hi]; ranges == 1 {
				s.lookUp(records, parts[lo:hi], true)
			} else {
				s.lookUpSome(records, parts[lo:hi], graph.Vertex(first), graph.Vertex(end))
			}
			mem.Evict(s.source.Records[lo:hi])
			mem.Evict(parts[lo:hi])
		})
		mem.Evict(s.Neighbors)
		mem.Evict(s.Labels)
	}
}

// lookUpSome is lookUp for the records whose U is in first..end.
func (s *Shard) lookUpSome(records []graph.Record, parts []graph.Part, first, end graph.Vertex) {
	var some [256]graph.Record
	var places [len(some)]int
	var found [len(some)]graph.Part
	for i := 0; i < len(records); {
		n := 0
		for ; i < len(records) && n < len(some); i++ {
			if some[n], places[n] = records[i], i; records[i].U-first < end-first {
				n++
			}
		}
		s.lookUp(some[:n], found[:n], false) // only the list of U is in the range
		for j, place := range places[:n] {
			parts[place] = found[j]
		}
	}
}

// fromLesserEnds turns each record, if need be, so that U has the shorter list.
func (s *Shard) fromLesserEnds(records, turned []graph.Record) []graph.Record {
	mem.Prefetch(s.Offsets, mem.Cast[graph.Vertex](records))
	for i, r := range records {
		if s.Offsets[r.V+1]-s.Offsets[r.V] < s.Offsets[r.U+1]-s.Offsets[r.U] {
			r.U, r.V = r.V, r.U
		}
		turned[i] = r
	}
	return turned
}

// lookUp takes the records in small groups, so that their cache misses overlap.
func (s *Shard) lookUp(records []graph.Record, parts []graph.Part, eitherEnd bool) {
	const group = findBatch
	var slots [group]graph.Arc
	var turned [group]graph.Record
	var last graph.Vertex
	var at, end graph.Arc // in the list of last
	for len(records) > 0 {
		n := min(len(records), group)
		if records[0].U == records[min(n-1, 2)].U || records[n-1].U-records[0].U < group {
			// Sorted input walks through the lists, mostly a slot at a time.
			for i, r := range records[:n] {
				if at++; r.U != last || at >= end || s.Neighbors[at] != r.V {
					last, at, end = r.U, s.Find(r.U, r.V), s.Offsets[r.U+1]
				}
				parts[i] = s.Labels[at]
			}
		} else {
			pairs := records[:n]
			if eitherEnd {
				pairs = s.fromLesserEnds(pairs, turned[:n])
			}
			s.FindAll(pairs, slots[:n])
			mem.PrefetchWide(s.Labels, slots[:n])
			for i, slot := range slots[:n] {
				parts[i] = s.Labels[slot]
			}
		}
		records, parts = records[n:], parts[n:]
	}
}

// ask sends the source's records first..end to their shards again, which answer in order.
func (s *Shard) ask(first, end int, parts []graph.Part) {
	routes := s.sendRecords(first, end)
	s.Post.Deliver(nil)
	s.Post.Read(func(worker, from int, body *comm.Reader) {
		asker := body.Uint()
		records := s.readRecords(make([]graph.Record, 0, len(*body)/4), body, false)
		answers := make([]graph.Part, len(records))
		s.lookUp(records, answers, true)
		encoded := make(comm.Writer, 0, 2*len(answers)+8)
		for _, part := range answers {
			encoded.Uint(uint64(part))
		}
		letter := s.Post.To(worker, from)
		letter.Uint(asker)
		letter.Bytes(encoded)
	})
	s.Post.Deliver(nil)
	answers := make([][]comm.Reader, s.Pool.Size())
	for worker := range answers {
		answers[worker] = make([]comm.Reader, s.Post.Shards())
	}
	s.Post.Read(func(_, from int, body *comm.Reader) {
		asker := body.Uint()
		answers[asker][from] = body.Bytes()
	})
	s.Pool.Run(s.Pool.Size(), func(worker int) {
		lo, _ := parallel.Share(end-first, worker, s.Pool.Size())
		for i, shard := range routes[worker] {
			parts[first+lo+i] = graph.Part(answers[worker][shard].Uint())
		}
	})
}
