package output

import (
	"context"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/sys/mem"
)

// writeMasters writes, for each part, its vertices in order with their master parts.
func (p *Plan) writeMasters(ctx context.Context, draft *folder.Draft, x *index) error {
	members, err := p.listMembers(ctx, x)
	if err != nil {
		return err
	}
	masters, t := chooseMasters(members, len(p.g.Keys)), p.vertexTable(p.Format.Encoding)
	s := shape{columns: []column{p.idColumn("vertex"), numberColumn("master")}}
	if p.g.Bipartite {
		s.columns = append(s.columns, numberColumn("side"))
	}
	return p.each(ctx, p.Parts, func(_, part int) error {
		file, err := p.stage(draft, p.Format.numbered("_masters", part), s, len(members[part]))
		if err != nil {
			return err
		}
		var buffer []byte
		for i, v := range members[part] {
			buffer = t.endRow(t.appendNumber(t.appendID(buffer, v), int(masters[v])), v)
			if len(buffer) < memberSize && i < len(members[part])-1 {
				continue
			}
			if _, err := file.Write(buffer); err != nil {
				return err
			}
			buffer = buffer[:0]
		}
		return file.finish()
	})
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
func chooseMasters(members [][]graph.Vertex, vertices int) []graph.Part {
	starts, replicas := invert(members, vertices)
	defer mem.Free(starts)
	defer mem.Free(replicas)
	masters, load := make([]graph.Part, vertices), make([]int, len(members))
	for v := range masters {
		if choices := replicas[starts[v]:starts[v+1]]; len(choices) == 1 {
			masters[v] = choices[0]
			load[choices[0]]++
		}
	}
	for sweep := range masterSweeps {
		for v := range masters {
			if choices := replicas[starts[v]:starts[v+1]]; len(choices) > 1 {
				if sweep > 0 {
					load[masters[v]]--
				}
				masters[v] = slices.MinFunc(choices, func(a, b graph.Part) int { return load[a] - load[b] })
				load[masters[v]]++
			}
		}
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
