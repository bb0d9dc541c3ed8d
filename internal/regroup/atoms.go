package regroup

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/regroup/hyper"
	"cleave/internal/sys/mix"
)

// atomRecords is the size above which the edges of a cell are cut into several atoms.
func (r *regrouper) atomRecords() int64 {
	return max(min(8*r.records/int64(r.Atoms), slices.Min(r.Cap)/16), r.records/int64(r.Atoms), 1)
}

// cellOf gives an edge to the end of lower degree, which moves the more easily,
// or else to the other, if its part is their main one. Both ends get the same
// answer. The hash says which piece of the cell it is in.
func (r *regrouper) cellOf(a, b *profile, part graph.Part) (cell int32, hash uint32) {
	if x, y := uint64(a.degree)<<32|uint64(a.hash), uint64(b.degree)<<32|uint64(b.hash); y < x || y == x && b.cell < a.cell {
		a, b = b, a
	}
	switch {
	case a.main == part && a.cell != noCell:
		return a.cell, a.hash
	case b.main == part && b.cell != noCell:
		return b.cell, a.hash
	}
	return r.strayCell(part), a.hash
}

func (r *regrouper) atomOf(a, b *profile, part graph.Part) int32 {
	cell, hash := r.cellOf(a, b, part)
	first := r.firstAtom[cell]
	return first + int32(uint64(hash*0x9e3779b1)*uint64(r.firstAtom[cell+1]-first)>>32)
}

// ends counts a loop's only slot twice.
func ends(v, w graph.Vertex) int64 {
	if v == w {
		return 2
	}
	return 1
}

// cutCells numbers the atoms, and returns the part of each.
func (r *regrouper) cutCells() (parts []int32) {
	sizes := r.newTally(len(r.cellPart))
	r.eachVertex(func(worker int, v graph.Vertex) {
		labels := r.Labels[r.Offsets[v]:]
		for i, w := range r.neighbors(v) {
			cell, _ := r.cellOf(&r.profiles[v], &r.profiles[w], labels[i])
			sizes[worker][cell] += ends(v, w)
		}
	})
	most := 2 * r.atomRecords()
	for cell, size := range r.sum(sizes) {
		r.firstAtom = append(r.firstAtom, int32(len(parts)))
		for range (size + most - 1) / most {
			parts = append(parts, int32(r.cellPart[cell]))
		}
	}
	r.firstAtom = append(r.firstAtom, int32(len(parts)))
	return parts
}

func (r *regrouper) castAtoms(_ int, v graph.Vertex, b *ballot) {
	labels := r.Labels[r.Offsets[v]:]
	for i, w := range r.neighbors(v) {
		b.add(r.atomOf(&r.profiles[v], &r.profiles[w], labels[i]), uint64(ends(v, w)))
	}
}

// weighAtoms returns them as nodes, and the stride at which the vertices in several must be sampled.
func (r *regrouper) weighAtoms(atoms int) (nodes []hyper.Node, stride uint64) {
	sizes, private := r.newTally(atoms), r.newTally(atoms+1) // the last counts the pins of the others
	r.hold(poll{atoms, func(graph.Vertex) bool { return true }, r.castAtoms, func(worker int, _ graph.Vertex, b *ballot) {
		for _, atom := range b.choices {
			sizes[worker][atom] += int64(b.votes[atom])
		}
		if len(b.choices) == 1 {
			private[worker][b.choices[0]]++
		} else {
			private[worker][atoms] += int64(len(b.choices))
		}
	}})
	vertices := r.sum(private)
	stride = uint64(vertices[atoms]/r.Pins + 1)
	for atom, size := range r.sum(sizes) {
		nodes = append(nodes, hyper.Node{Records: size / 2, Private: float64(vertices[atom]) / float64(stride)})
	}
	return nodes, stride
}

// gather returns the atoms' hypergraph to the first shards, as many as will search it.
func (r *regrouper) gather(atoms, searchers int) (*hyper.Graph, []hyper.Node) {
	nodes, stride := r.weighAtoms(atoms)
	sampled := func(v graph.Vertex) bool { return mix.Of64(uint64(r.profiles[v].hash))%stride == 0 }
	r.hold(poll{atoms, sampled, r.castAtoms, func(worker int, _ graph.Vertex, b *ballot) {
		if len(b.choices) == 1 {
			return
		}
		slices.Sort(b.choices)
		for shard := range searchers {
			letter := r.Post.To(worker, shard)
			letter.Uint(uint64(len(b.choices)))
			for _, atom := range b.choices {
				letter.Uint(uint64(atom))
			}
		}
	}})
	r.Post.Deliver(nil)
	if r.Post.Shard() >= searchers {
		return nil, nodes
	}
	nets, pins := make([][][]int32, r.Pool.Size()), make([][]int32, r.Pool.Size())
	r.Post.Read(func(worker, _ int, body *comm.Reader) {
		n := int(body.Uint())
		if cap(pins[worker]) < n {
			pins[worker] = make([]int32, n+1<<12)
		}
		net := pins[worker][:n]
		for i := range net {
			net[i] = int32(body.Uint())
		}
		nets[worker], pins[worker] = append(nets[worker], net), pins[worker][n:]
	})
	all := slices.Concat(nets...)
	slices.SortFunc(all, func(a, b []int32) int {
		if a[0] != b[0] {
			return cmp.Compare(a[0], b[0])
		}
		return slices.Compare(a, b)
	})
	g := hyper.New(nodes)
	for _, net := range all {
		g.Add(net, 1)
	}
	g.Close()
	return g, nodes
}

func (r *regrouper) relabel(parts []int32) {
	r.eachVertex(func(_ int, v graph.Vertex) {
		labels := r.Labels[r.Offsets[v]:]
		for i, w := range r.neighbors(v) {
			labels[i] = graph.Part(parts[r.atomOf(&r.profiles[v], &r.profiles[w], labels[i])])
		}
	})
}
