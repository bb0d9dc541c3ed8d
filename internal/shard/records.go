package shard

import (
	"math/bits"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// ForSource calls visit, from several workers, on the records that this shard has read. First is the index of the first of them.
func (s *Shard) ForSource(visit func(worker, first int, records []graph.Record)) {
	s.source.each(s.Pool, 0, len(s.source.Records), visit)
}

// ForSourceInOrder is ForSource on one worker.
func (s *Shard) ForSourceInOrder(visit func(first int, records []graph.Record)) {
	s.source.each(parallel.NewPool(1, nil), 0, len(s.source.Records), func(_, first int, records []graph.Record) { visit(first, records) })
}

// A lookup asks the owner of U for its arc to V.
type lookup struct {
	graph.Record
	value uint32
}

func (l lookup) vertex() graph.Vertex { return l.U }

// findEach finds the arcs of some lookups. That of a self loop is the one that counts it.
func (s *Shard) findEach(lookups []lookup, labels []graph.Part, visit func(l lookup, arc graph.Arc)) {
	var pairs [FindBatch]graph.Record
	var arcs [FindBatch]graph.Arc
	for batch := range slices.Chunk(lookups, FindBatch) {
		for i, l := range batch {
			pairs[i] = l.Record
			if l.U == l.V && s.Loops != nil && s.Loops[l.U-s.First].Records > 0 {
				pairs[i].V = s.Loops[l.U-s.First].Anchor
			}
		}
		s.FindAll(pairs[:len(batch)], arcs[:])
		mem.PrefetchWide(labels, arcs[:len(batch)])
		for i, l := range batch {
			visit(l, arcs[i])
		}
	}
}

// Scatter brings a value from each record to the two arcs of its edge, and that of a self loop that is not listed to the
// arc to its anchor. It leaves out the records for which value reports false. Visit is called from several workers.
// Labels, which may be nil, is prefetched for it.
func (s *Shard) Scatter(labels []graph.Part, value func(record int) (uint32, bool), visit func(arc graph.Arc, edge graph.Record, value uint32)) {
	s.scatter(labels, nil, value, visit)
}

// ScatterLabels is the inverse of Gather, for a graph without parallel edges. Each vertex first labels all its arcs
// as any one of its records says, which leaves few that need a search.
func (s *Shard) ScatterLabels(labels []graph.Part, partOf func(record int) graph.Part) {
	type guess struct {
		vertex graph.Vertex
		part   graph.Part
	}
	guesses, seen, guessed := comm.NewAllToAll[guess](s.Comm), bitset.New(s.Vertices), mem.Alloc[graph.Part](s.Vertices)
	defer mem.Free(seen)
	defer mem.Free(guessed)
	s.ForSource(func(worker, first int, records []graph.Record) {
		for i, v := range mem.Cast[graph.Vertex](records) {
			if seen.Word(uint64(v>>6))>>(v&63)&1 == 0 {
				seen.Add(uint64(v))
				guesses.Send(worker, s.Owner(v), guess{v, partOf(first + i/2)})
			}
		}
	})
	s.Comm.Exchange(guesses)
	for _, some := range guesses.Received() {
		for _, g := range some {
			guessed[g.vertex] = g.part
		}
	}
	comm.Replicate(s.Comm, guessed, s.Starts)
	s.ForVertices(func(_ int, v graph.Vertex) {
		for arc, end := s.Span(v); arc < end; arc++ {
			labels[arc] = guessed[v]
		}
	})
	value := func(record int) (uint32, bool) { return uint32(partOf(record)), true }
	s.scatter(labels, guessed, value, func(arc graph.Arc, _ graph.Record, part uint32) { labels[arc] = graph.Part(part) })
}

// scatter leaves out the ends for which known, unless it is nil, has the value.
func (s *Shard) scatter(labels, known []graph.Part, value func(record int) (uint32, bool), visit func(arc graph.Arc, edge graph.Record, value uint32)) {
	lookups := comm.NewAllToAll[lookup](s.Comm)
	for batch := range s.batches {
		lo, hi := parallel.Share(len(s.source.Records), batch, s.batches)
		s.source.each(s.Pool, lo, hi, func(worker, first int, records []graph.Record) {
			if known != nil {
				mem.Prefetch(known, mem.Cast[graph.Vertex](records))
			}
			for i, r := range records {
				x, wanted := value(first + i)
				if !wanted {
					continue
				}
				if known == nil || uint32(known[r.U]) != x {
					lookups.Send(worker, s.Owner(r.U), lookup{r, x})
				}
				if r.U != r.V && (known == nil || uint32(known[r.V]) != x) {
					lookups.Send(worker, s.Owner(r.V), lookup{graph.Record{U: r.V, V: r.U}, x})
				}
			}
		})
		s.Comm.Exchange(lookups)
		Drain(s, lookups, 1<<10, lookup.vertex, func(_, _ int, some []lookup) {
			s.findEach(some, labels, func(l lookup, arc graph.Arc) { visit(arc, l.Record, l.value) })
		})
	}
	s.Comm.Trim()
}

// A summary is what every shard knows of a vertex while labels are gathered: its label if all its
// arcs have the same, and otherwise how long its list is.
type summary uint16

// The summaries from mixed on are the logarithms of the lengths. A label that high is looked up.
const mixed summary = 1<<16 - 64

func summarize(labels []graph.Part) summary {
	if len(labels) > 0 && summary(labels[0]) < mixed && slices.Equal(labels[1:], labels[:len(labels)-1]) {
		return summary(labels[0])
	}
	return mixed + summary(bits.Len(uint(len(labels))))
}

// Gather fills parts with the label of each record that this shard has read. Labels is by arc.
// Most records have an end whose arcs all have one label, and need no search.
func (s *Shard) Gather(labels, parts []graph.Part) {
	summaries := mem.Alloc[summary](s.Vertices)
	defer mem.Free(summaries)
	s.ForVertices(func(_ int, v graph.Vertex) {
		lo, hi := s.Span(v)
		summaries[v] = summarize(labels[lo:hi])
	})
	comm.Replicate(s.Comm, summaries, s.Starts)

	type answer struct {
		record uint32 // in its batch
		part   graph.Part
	}
	questions, answers := comm.NewAllToAll[lookup](s.Comm), comm.NewAllToAll[answer](s.Comm)
	rooms := make([][recordBatch]lookup, s.Pool.Size())
	for batch := range s.batches {
		lo, hi := parallel.Share(len(s.source.Records), batch, s.batches)
		found := parts[lo:hi]
		s.source.each(s.Pool, lo, hi, func(worker, first int, records []graph.Record) {
			open := resolve(records, summaries, found[first-lo:], uint32(first-lo), &rooms[worker])
			own := open[:0]
			for _, l := range open {
				switch {
				case s.Owns(l.U):
					own = append(own, l)
				case s.Owns(l.V):
					own = append(own, lookup{graph.Record{U: l.V, V: l.U}, l.value})
				default:
					questions.Send(worker, s.Owner(l.U), l)
				}
			}
			if s.paged {
				mine := &questions.Outbox(worker)[s.Comm.Rank()]
				*mine = append(*mine, own...)
				return
			}
			s.findEach(own, labels, func(l lookup, arc graph.Arc) { found[l.value] = labels[arc] })
		})
		s.Comm.Exchange(questions)
		Drain(s, questions, 1<<10, lookup.vertex, func(worker, from int, some []lookup) {
			s.findEach(some, labels, func(l lookup, arc graph.Arc) { answers.Send(worker, from, answer{l.value, labels[arc]}) })
		})
		s.Comm.Exchange(answers)
		answers.Drain(1<<12, func(_, _ int, some []answer) {
			for _, a := range some {
				found[a.record] = a.part
			}
		})
		mem.Evict(found)
	}
	s.Comm.Trim()
}

// resolve writes the parts that the summaries give. It returns the other records, each from the end with the shorter list.
func resolve(records []graph.Record, summaries []summary, parts []graph.Part, first uint32, room *[recordBatch]lookup) []lookup {
	mem.Prefetch(summaries, mem.Cast[graph.Vertex](records))
	n := 0
	for i, r := range records {
		u, v := summaries[r.U], summaries[r.V]
		if v < u {
			r.U, r.V = r.V, r.U
		}
		least := min(u, v)
		parts[i], room[n] = graph.Part(least), lookup{r, first + uint32(i)}
		n += int((uint32(mixed-1) - uint32(least)) >> 31)
	}
	return room[:n]
}
