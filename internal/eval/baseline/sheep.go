package baseline

import (
	"cmp"
	"math"
	"slices"

	"cleave/internal/graph"
)

// sheepImbalance is how full Sheep packs a part, unless the cap is lower.
const sheepImbalance = 1.03

// sheep eliminates the vertices from the lowest degree up, and gives each record
// to the end that goes first. It cuts the elimination tree into subtrees and packs
// them into parts (Margo and Seltzer, VLDB 2015).
func sheep(j *job) {
	tree, ranks := eliminate(j)
	size := Options{Parts: j.Parts, Imbalance: min(j.Imbalance, sheepImbalance)}.Cap(len(j.parts))
	tree.pack(j, tree.cut(j, size), size)
	j.place(func(r graph.Record) graph.Part { return tree[min(ranks[r.U], ranks[r.V])].part })
	j.spill() // one vertex may own more than a part holds
}

// A rank is a vertex's turn to be eliminated. A parent's is higher than its children's.
type rank uint32

const noRank rank = math.MaxUint32

type treeNode struct {
	own, weight            int64 // records: its own, and with all that hangs from it
	parent, child, sibling rank
	part                   graph.Part
	packed                 bool // with all that hangs from it
}

type forest []treeNode

// eliminate builds the tree by union and find: a vertex adopts the trees of its earlier neighbours.
func eliminate(j *job) (forest, []rank) {
	csr, n := j.csr(), len(j.g.Keys)
	order := alloc[uint64](j, n)
	for v := range order {
		order[v] = min(uint64(len(csr.List(graph.Vertex(v)))), math.MaxUint32)<<32 | uint64(v)
	}
	slices.Sort(order)
	tree, ranks, above := forest(alloc[treeNode](j, n)), alloc[rank](j, n), alloc[rank](j, n)
	for turn, key := range order {
		ranks[uint32(key)] = rank(turn)
	}
	for turn, key := range order {
		j.step(turn, n)
		x := rank(turn)
		tree[x], above[x] = treeNode{parent: noRank, child: noRank}, x
		for _, w := range csr.List(graph.Vertex(key)) {
			root := ranks[w]
			if root >= x {
				tree[x].own++
				continue
			}
			for above[root] != root {
				above[root], root = x, above[root]
			}
			if root != x {
				above[root], tree[root].parent = x, x
				tree[root].sibling, tree[x].child = tree[x].child, root
			}
		}
	}
	return tree, ranks
}

func (t forest) heavierFirst(a, b rank) int {
	return cmp.Or(cmp.Compare(t[b].weight, t[a].weight), cmp.Compare(a, b))
}

// cut takes the heaviest children from each subtree that outweighs a part, from
// the leaves up, and returns the roots that it leaves.
func (t forest) cut(j *job, size int64) (roots []rank) {
	var children []rank
	for x := range t {
		j.step(x, len(t))
		node := &t[x]
		node.weight, children = node.own, children[:0]
		for c := node.child; c != noRank; c = t[c].sibling {
			node.weight, children = node.weight+t[c].weight, append(children, c)
		}
		if node.weight > size {
			slices.SortFunc(children, t.heavierFirst)
		}
		for ; node.weight > size && len(children) > 0; children = children[1:] {
			node.weight -= t[children[0]].weight
			t[children[0]].parent, roots = noRank, append(roots, children[0])
		}
		if node.parent == noRank {
			roots = append(roots, rank(x))
		}
	}
	return roots
}

// pack puts each subtree, heaviest first, in the first part with room. There
// may be no more than k parts, so one that fits nowhere is taken apart from its root.
func (t forest) pack(j *job, roots []rank, size int64) {
	loads := newBins(j.Parts)
	fit := func(node *treeNode) {
		node.part, node.packed = loads.first(float64(size - node.weight))
		if node.packed {
			loads.add(node.part, float64(node.weight))
		}
	}
	slices.SortFunc(roots, t.heavierFirst)
	for _, root := range roots {
		fit(&t[root])
	}
	for x := len(t) - 1; x >= 0; x-- {
		node := &t[x]
		if node.parent != noRank && t[node.parent].packed {
			node.part, node.packed = t[node.parent].part, true
		}
		if !node.packed {
			fit(node)
		}
		if !node.packed {
			node.part = loads.lightest()
			if node.parent != noRank && loads.load(t[node.parent].part) <= float64(size-node.own) {
				node.part = t[node.parent].part
			}
			loads.add(node.part, float64(node.own))
		}
	}
}
