package multilevel

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A bisection splits a small, whole graph in two on one thread, by the method of Fiduccia and
// Mattheyses with a queue for each side and constraint (Karypis and Kumar, 1998).
type bisection struct {
	*Graph
	limits [2][]int64 // by side and constraint
	shares []float64  // by constraint: one over its total
	// penalty is the cut that it is worth to move the whole weight.
	penalty float64

	sides []graph.Part
	loads [2][]int64
	cut   int64
	gains []int64
	// queues has the vertices that may still move, by side and then by the constraint in which they weigh most.
	queues   []gainQueue
	dominant []uint16
	places   []int32 // in its queue, or -1
	moved    []graph.Vertex
}

const bisectedVertices = 64 // a graph is coarsened to about this many

// bisect returns the side of each vertex. Side 0 should get the share target of each weight, and side s may hold limits[s].
func bisect(g *Graph, target float64, limits [2][]int64, effort *Effort, seed uint64) []graph.Part {
	g.Comm.Check()
	b := newBisection(g, limits)
	limit := min(totalSize/uint64(bisectedVertices), uint64(effort.ClusterGrowth*totalSize/float64(g.Vertices)))
	if g.Vertices > 2*bisectedVertices {
		image, clusters := cluster(g, uint32(limit), nil, effort, seed)
		defer mem.Free(image)
		if clusters*10 < g.Vertices*9 {
			coarse := contract(g, image, clusters, g.Arcs, make([]uint, len(g.VertexWeights)), seed)
			defer coarse.free()
			b.start(project(g, image, bisect(coarse.gather(), target, limits, effort, mix.Of64(seed))))
			b.improve()
			return b.sides
		}
	}
	var best []graph.Part
	var lowest float64
	for try := range min(effort.BisectionTries, g.Vertices) {
		b.start(b.grow(target, try, mix.Of64(seed+uint64(try)+1)))
		b.improve()
		if best == nil || b.cost() < lowest {
			best, lowest = b.sides, b.cost()
		}
	}
	return best
}

func newBisection(g *Graph, limits [2][]int64) *bisection {
	n := g.Vertices
	b := &bisection{Graph: g, limits: limits, gains: make([]int64, n), dominant: make([]uint16, n), places: make([]int32, n)}
	for _, total := range g.totals() {
		b.shares = append(b.shares, 1/float64(max(total, 1)))
	}
	b.queues = make([]gainQueue, 2*len(b.shares))
	for v := range graph.Vertex(n) {
		heaviest := 0.0
		for c, column := range g.VertexWeights {
			if share := float64(column.At(v)) * b.shares[c]; share > heaviest {
				b.dominant[v], heaviest = uint16(c), share
			}
		}
	}
	volume := int64(1)
	for _, w := range g.EdgeWeights {
		volume += w.Value()
	}
	b.penalty = float64(volume)
	return b
}

// grow returns a first bisection: a breadth-first region, or a single vertex from which the search grows one greedily.
func (b *bisection) grow(target float64, try int, seed uint64) []graph.Part {
	side := graph.Part(try >> 1 & 1)
	if side == 1 {
		target = 1 - target
	}
	sides := slices.Repeat([]graph.Part{1 - side}, b.Vertices)
	next := graph.Vertex(seed % uint64(b.Vertices))
	var queue []graph.Vertex
	share, left := 0.0, b.Vertices
	add := func(v graph.Vertex) {
		sides[v], queue, left = side, append(queue, v), left-1
		for c, column := range b.VertexWeights {
			share += float64(float64(column.At(v)) * b.shares[c] / float64(len(b.shares)))
		}
	}
	add(next)
	for try&1 == 0 && share < target && left > 0 {
		if len(queue) == 0 {
			for sides[next] == side {
				next = (next + 1) % graph.Vertex(b.Vertices)
			}
			add(next)
		}
		for _, e := range b.List(queue[0]) {
			if far := b.Neighbor(e); sides[far] != side && share < target {
				add(far)
			}
		}
		queue = queue[1:]
	}
	return sides
}

func (b *bisection) start(sides []graph.Part) {
	b.sides, b.cut = sides, 0
	b.loads = [2][]int64{make([]int64, len(b.shares)), make([]int64, len(b.shares))}
	for v := range graph.Vertex(b.Vertices) {
		for c, column := range b.VertexWeights {
			b.loads[sides[v]][c] += column.At(v)
		}
		var across, all int64
		for arc, hi := b.Span(v); arc < hi; arc++ {
			weight := b.EdgeWeights[arc].Value()
			across += weight & -int64(sides[b.Entries[arc]]^sides[v])
			all += weight
		}
		b.gains[v] = 2*across - all
		b.cut += across
	}
	b.cut /= 2
}

// cost is the cut, and a penalty for what passes the limits.
func (b *bisection) cost() float64 {
	cost := float64(b.cut)
	for side, loads := range b.loads {
		for c, load := range loads {
			cost += float64(float64(max(load-b.limits[side][c], 0)) * b.shares[c] * b.penalty)
		}
	}
	return cost
}

const bisectionPasses = 6

func (b *bisection) improve() {
	for range bisectionPasses {
		if !b.pass() {
			return
		}
	}
}

// pass moves each vertex at most once, goes back to the best state on the way, and reports whether that is new.
func (b *bisection) pass() bool {
	for i := range b.queues {
		b.queues[i] = b.queues[i][:0]
	}
	for v := range graph.Vertex(b.Vertices) {
		b.push(v)
	}
	patience := min(max(b.Vertices/16, 16), 256)
	best, lowest := 0, b.cost()
	b.moved = b.moved[:0]
	for len(b.moved) < best+patience {
		queue := b.nextQueue()
		if queue == nil {
			break
		}
		v := b.pop(queue)
		b.flip(v, true)
		b.moved = append(b.moved, v)
		if cost := b.cost(); cost < lowest {
			best, lowest = len(b.moved), cost
		}
	}
	for _, v := range b.moved[best:] {
		b.flip(v, false)
	}
	return best > 0
}

// nextQueue relieves the worst overload if there is one, and otherwise takes the best gain.
func (b *bisection) nextQueue() *gainQueue {
	queues, worst := b.queues, 0.0
	for side, loads := range b.loads {
		for c, load := range loads {
			if over := float64(load-b.limits[side][c]) * b.shares[c]; over > worst {
				worst, queues = over, b.queues[side*len(loads):][:len(loads)]
				if len(queues[c]) > 0 {
					queues = queues[c : c+1]
				}
			}
		}
	}
	var best *gainQueue
	for i, queue := range queues {
		if len(queue) > 0 && (best == nil || b.gains[queue[0]] > b.gains[(*best)[0]]) {
			best = &queues[i]
		}
	}
	return best
}

// flip moves a vertex to the other side. If requeue is set, it keeps the queues in order.
func (b *bisection) flip(v graph.Vertex, requeue bool) {
	from := b.sides[v]
	for c, column := range b.VertexWeights {
		b.loads[from][c] -= column.At(v)
		b.loads[1-from][c] += column.At(v)
	}
	b.sides[v], b.cut, b.gains[v] = 1-from, b.cut-b.gains[v], -b.gains[v]
	for arc, hi := b.Span(v); arc < hi; arc++ {
		far, change := graph.Vertex(b.Entries[arc]), 2*b.EdgeWeights[arc].Value()
		if b.sides[far] != from {
			change = -change
		}
		b.gains[far] += change
		if place := b.places[far]; requeue && place >= 0 {
			b.settle(*b.queueOf(far), int(place))
		}
	}
}

// A gainQueue is a binary heap of vertices, the highest gain first.
type gainQueue []graph.Vertex

func (b *bisection) queueOf(v graph.Vertex) *gainQueue {
	return &b.queues[int(b.sides[v])*len(b.shares)+int(b.dominant[v])]
}

func (b *bisection) push(v graph.Vertex) {
	queue := b.queueOf(v)
	*queue = append(*queue, v)
	b.settle(*queue, len(*queue)-1)
}

func (b *bisection) pop(queue *gainQueue) graph.Vertex {
	q := *queue
	top, last := q[0], len(q)-1
	q[0], *queue = q[last], q[:last]
	if last > 0 {
		b.settle(*queue, 0)
	}
	b.places[top] = -1
	return top
}

// settle moves the vertex at a place of a queue up or down to where it belongs.
func (b *bisection) settle(q gainQueue, at int) {
	v := q[at]
	gain := b.gains[v]
	for at > 0 && b.gains[q[(at-1)/2]] < gain {
		q[at] = q[(at-1)/2]
		b.places[q[at]], at = int32(at), (at-1)/2
	}
	for child := 2*at + 1; child < len(q); child = 2*at + 1 {
		if child+1 < len(q) && b.gains[q[child+1]] > b.gains[q[child]] {
			child++
		}
		if b.gains[q[child]] <= gain {
			break
		}
		q[at] = q[child]
		b.places[q[at]], at = int32(at), child
	}
	q[at], b.places[v] = v, int32(at)
}
