package engine

import (
	"cmp"
	"slices"

	"cleave/internal/exchange"
	"cleave/internal/graph"
)

// A stray is a vertex's self loops in a part that has no other edge of it. A cut
// or a contest leaves one now and then.
type stray struct {
	key   graph.Key
	part  Part
	loops int64
	hosts []Part // the parts of its other edges
}

// mendLoops moves each stray to a part that its vertex is in, if the cap and the floor allow.
func (x *expansion) mendLoops(records int64) {
	slots := []int64{int64(len(x.Neighbors))}
	if x.Post.Sum(slots); slots[0] == 2*records {
		return // a loop has one slot, so there is none
	}
	strays := x.findStrays()
	for moved := true; moved; {
		moved = false
		for i := range strays {
			s, l := &strays[i], x.ledger
			host := slices.IndexFunc(s.hosts, func(p Part) bool { return l.load[p]+s.loops <= l.cap })
			if host >= 0 && l.load[s.part]-s.loops >= l.floor {
				x.moveLoops(s, s.hosts[host])
				s.hosts, moved = nil, true
			}
		}
	}
}

func (x *expansion) moveLoops(s *stray, to Part) {
	x.ledger.add(s.part, -s.loops)
	x.ledger.add(to, s.loops)
	if v, held := x.Vertex(s.key); held {
		labels := x.loopLabels(v)
		for i, part := range labels {
			if part == s.part {
				labels[i] = to
			}
		}
	}
}

// loopLabels returns the labels of a vertex's loops, which lie at its home.
func (x *expansion) loopLabels(v graph.Vertex) []Part {
	first, found := slices.BinarySearch(x.List(v), v)
	if !found {
		return nil
	}
	slot := x.Offsets[v] + graph.Slot(first)
	return x.Labels[slot:][:x.Run(v, slot)]
}

// findStrays returns all strays on every shard, in order.
func (x *expansion) findStrays() []stray {
	// Nearly every loop has an edge of its part beside it. Only for the rest are the holders asked.
	suspects := make([][]stray, len(x.workers))
	x.Pool.For(x.Vertices(), 1<<10, func(worker, lo, hi int) {
		for v := graph.Vertex(lo); v < graph.Vertex(hi); v++ {
			loops := x.loopLabels(v)
			if loops == nil {
				continue
			}
			for _, part := range slices.Compact(slices.Sorted(slices.Values(loops))) {
				if n := count(loops, part); count(x.Labels[x.Offsets[v]:x.Offsets[v+1]], part) == n {
					suspects[worker] = append(suspects[worker], stray{x.Keys[v], part, n, x.appendHosts(nil, v)})
					x.ToHolders(worker, v)
				}
			}
		}
	})
	x.Post.Deliver(nil)
	x.Post.Read(func(worker, _ int, body *exchange.Reader) {
		if v, held := x.Vertex(graph.Key(body.Uint())); held {
			writeParts(x.ToHome(worker, v), x.appendHosts(nil, v))
		}
	})
	x.Post.Deliver(nil)
	answers := make([][]stray, len(x.workers))
	x.Post.Read(func(worker, _ int, body *exchange.Reader) {
		answers[worker] = append(answers[worker], stray{key: graph.Key(body.Uint()), hosts: readParts(body)})
	})
	elsewhere := map[graph.Key][]Part{}
	for _, a := range slices.Concat(answers...) {
		elsewhere[a.key] = append(elsewhere[a.key], a.hosts...)
	}
	var notice exchange.Writer
	for _, s := range slices.Concat(suspects...) {
		if s.hosts = append(s.hosts, elsewhere[s.key]...); len(s.hosts) > 0 && !slices.Contains(s.hosts, s.part) {
			notice.Uint(uint64(s.key))
			notice.Uint(uint64(s.part))
			notice.Int(s.loops)
			writeParts(&notice, slices.Compact(slices.Sorted(slices.Values(s.hosts))))
		}
	}
	var strays []stray
	for _, theirs := range x.Post.Deliver(notice) {
		for theirs.More() {
			strays = append(strays, stray{graph.Key(theirs.Uint()), Part(theirs.Uint()), theirs.Int(), readParts(&theirs)})
		}
	}
	slices.SortFunc(strays, func(a, b stray) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.part, b.part)) })
	return strays
}

func count(labels []Part, part Part) (n int64) {
	for _, p := range labels {
		if p == part {
			n++
		}
	}
	return n
}

// appendHosts appends the distinct parts of the edges of v in this shard, loops aside.
func (x *expansion) appendHosts(hosts []Part, v graph.Vertex) []Part {
	for i, w := range x.List(v) {
		if w != v {
			hosts = append(hosts, x.Labels[x.Offsets[v]+graph.Slot(i)])
		}
	}
	slices.Sort(hosts)
	return slices.Compact(hosts)
}

func writeParts(w *exchange.Writer, parts []Part) {
	w.Int(int64(len(parts)))
	for _, p := range parts {
		w.Uint(uint64(p))
	}
}

func readParts(r *exchange.Reader) (parts []Part) {
	for range r.Uint() {
		parts = append(parts, Part(r.Uint()))
	}
	return parts
}
