package output

// On many hosts, each takes a range of the vertices with all their replicas. The hosts
// choose masters in turn, in the order of their ranges, so the result is that of one host.

import (
	"context"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// writeMasters writes, for each part, its vertices in order with their master parts.
func (p *Plan) writeMasters(ctx context.Context, draft *folder.Draft, x *index) error {
	members, err := p.listMembers(ctx, x)
	if err != nil {
		return err
	}
	return parallel.Catch(func() error {
		c := comm.New(ctx, p.Peers, p.pool)
		own := *p
		own.g, members = takeRange(c, p.g, members)
		return own.writeMembers(ctx, draft, members, chooseMasters(c, members, len(own.g.Keys)))
	})
}

// writeMembers gives the graph a self loop for each replica, so that they are written as the parts' records are.
func (p *Plan) writeMembers(ctx context.Context, draft *folder.Draft, members [][]graph.Vertex, masters []graph.Part) error {
	replicas := 0
	for _, list := range members {
		replicas += len(list)
	}
	loops, parts := mem.AllocSequential[graph.Record](replicas)[:0], mem.AllocSequential[graph.Part](replicas)[:0]
	defer mem.Free(loops)
	defer mem.Free(parts)
	for part, list := range members {
		for _, v := range list {
			loops, parts = append(loops, graph.Record{U: v, V: v}), append(parts, graph.Part(part))
		}
		mem.MaybeEvict()
	}
	p.g.Records, p.longest = loops, longestRow(p.g)
	x := newIndex(p.pool, loops, parts, p.Parts)
	defer x.free()

	cells := p.vertexTable(p.Format.Encoding)
	t := table{free: func() {}, appendRows: func(buffer []byte, s selection) []byte {
		for _, r := range s.records {
			buffer = cells.endRow(cells.appendNumber(cells.appendID(buffer, r.U), int(masters[r.U])), r.U)
		}
		return buffer
	}}
	t.columns = []column{p.idColumn("vertex"), numberColumn("master")}
	if p.g.Bipartite {
		t.columns = append(t.columns, numberColumn("side"))
	}
	return p.writeParts(ctx, draft, x, t, func(part int) string { return p.Format.numbered("_masters", part) }, nil)
}

// takeRange returns this host's range of the vertices of all shares, and those of them that each part has.
func takeRange(c *comm.Comm, share *graph.Graph, members [][]graph.Vertex) (*graph.Graph, [][]graph.Vertex) {
	if c.Size() == 1 {
		return &graph.Graph{Keys: share.Keys, Names: share.Names, Bipartite: share.Bipartite}, members
	}
	type replica struct{ number, part uint32 }
	vertices := comm.NewDirectory(c, share.Keys)
	numbers, first := vertices.Find(share.Keys), uint32(vertices.Shares[c.Rank()])
	own := make([][]graph.Vertex, len(members))
	comm.Stream(c, len(members), len(members)/4096+1, func(q *comm.Queue[replica], worker, lo, hi int) {
		for part := lo; part < hi; part++ {
			for _, v := range members[part] {
				q.Send(worker, vertices.Owner(int64(numbers[v])), replica{numbers[v], uint32(part)})
			}
			members[part] = nil
		}
	}, func(q *comm.Queue[replica]) {
		for _, received := range q.Received() {
			for _, r := range received {
				own[r.part] = append(own[r.part], graph.Vertex(r.number-first))
			}
		}
	})
	c.Pool.For(len(own), 1, func(_, part, _ int) {
		slices.Sort(own[part])
		own[part] = slices.Compact(own[part])
	})
	return &graph.Graph{Keys: vertices.Own, Names: takeNames(c, share, vertices, numbers), Bipartite: share.Bipartite}, own
}

// takeNames returns the names in this host's range.
func takeNames(c *comm.Comm, share *graph.Graph, vertices *comm.Directory[graph.Key], numbers []uint32) (joined graph.Names) {
	plain, _ := slices.BinarySearch(vertices.Own, graph.Named)
	names, first := make([]string, len(vertices.Own)-plain), uint32(vertices.Shares[c.Rank()])+uint32(plain)
	numbers = numbers[len(numbers)-len(share.Names.Ends):]
	comm.Stream(c, len(numbers), 1<<10, func(q *comm.Queue[byte], worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			message := (*comm.Writer)(&q.Outbox(worker)[vertices.Owner(int64(numbers[i]))])
			message.Uint(uint64(numbers[i]))
			message.Bytes(share.Names.At(i))
		}
	}, func(q *comm.Queue[byte]) {
		for _, list := range q.Received() {
			for message := comm.Reader(list); message.More(); {
				index := message.Uint() - uint64(first)
				if index >= uint64(len(names)) {
					parallel.Abort(comm.ErrMalformed)
				}
				names[index] = string(message.Bytes())
			}
		}
	})
	for _, name := range names {
		joined.Text = append(joined.Text, name...)
		joined.Ends = append(joined.Ends, uint64(len(joined.Text)))
	}
	return joined
}

// listMembers returns the vertices of each part, in order.
func (p *Plan) listMembers(ctx context.Context, x *index) ([][]graph.Vertex, error) {
	members, seenBy := make([][]graph.Vertex, p.Parts), make([][]uint64, p.pool.Size())
	return members, p.each(ctx, p.Parts, func(worker, part int) error {
		if seenBy[worker] == nil {
			seenBy[worker] = make([]uint64, len(p.g.Keys)/64+1)
		}
		var list []graph.Vertex
		seen, c := seenBy[worker], x.cursor(part)
		c.take(c.left, func(s selection) {
			for _, v := range mem.Cast[graph.Vertex](s.records) {
				if bit := uint64(1) << (v % 64); seen[v/64]&bit == 0 {
					seen[v/64] |= bit
					list = append(list, v)
				}
			}
		})
		for _, v := range list {
			seen[v/64] = 0
		}
		slices.Sort(list)
		members[part] = list
		return nil
	})
}

// Each sweep after the first lets a vertex choose again, knowing all the others' choices.
const masterSweeps = 3

// chooseMasters gives each vertex the part, among its own, with the fewest
// masters. The vertices that have no choice are counted first.
func chooseMasters(c *comm.Comm, members [][]graph.Vertex, vertices int) []graph.Part {
	starts, replicas := invert(members, vertices)
	defer mem.Free(starts)
	defer mem.Free(replicas)
	masters, load := make([]graph.Part, vertices), make([]int64, len(members))
	for v := range masters {
		if choices := replicas[starts[v]:starts[v+1]]; len(choices) == 1 {
			masters[v] = choices[0]
			load[choices[0]]++
		}
	}
	c.Exchange(comm.Sum(load))
	choose := func(again bool) []int64 {
		for v := range masters {
			if choices := replicas[starts[v]:starts[v+1]]; len(choices) > 1 {
				if again {
					load[masters[v]]--
				}
				masters[v] = slices.MinFunc(choices, func(a, b graph.Part) int { return int(load[a] - load[b]) })
				load[masters[v]]++
			}
		}
		return load
	}
	for turn := range masterSweeps * c.Size() {
		var chosen []int64
		if turn%c.Size() == c.Rank() {
			chosen = choose(turn >= c.Size())
		}
		load = comm.Broadcast(c, chosen)
	}
	return masters
}

// invert returns the parts of vertex v as replicas[starts[v]:starts[v+1]].
func invert(members [][]graph.Vertex, vertices int) (starts []int, replicas []graph.Part) {
	starts = mem.Alloc[int](vertices + 2)
	for _, list := range members {
		for _, v := range list {
			starts[v+2]++
		}
	}
	for v := range vertices {
		starts[v+2] += starts[v+1]
	}
	replicas = mem.Alloc[graph.Part](starts[vertices+1])
	for part, list := range members {
		for _, v := range list {
			replicas[starts[v+1]] = graph.Part(part)
			starts[v+1]++
		}
	}
	return starts, replicas
}
