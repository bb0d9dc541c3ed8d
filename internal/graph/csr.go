package graph

// An Arc is a position in CSR.Neighbors: one end's view of one record.
type Arc uint64

// A CSR lists the neighbours of each vertex in ascending order. A record has an
// arc at each end, and a self loop has one arc. Parallel edges are therefore
// a run of equal neighbours.
type CSR struct {
	Offsets   []Arc // one for each vertex, and a last one for the end
	Neighbors []Vertex
}

// Vertices returns the number of vertices.
func (c *CSR) Vertices() int { return len(c.Offsets) - 1 }

// List returns the neighbours of v.
func (c *CSR) List(v Vertex) []Vertex { return c.Neighbors[c.Offsets[v]:c.Offsets[v+1]] }

// Find returns the first arc of v that holds w, which must be its neighbour.
func (c *CSR) Find(v, w Vertex) Arc {
	first := c.Offsets[v]
	for n := c.Offsets[v+1] - first; n > 1; {
		half := n / 2
		// A mask, as a branch here is mispredicted half of the time.
		below := Arc((int64(c.Neighbors[first+half-1]) - int64(w)) >> 63)
		first += half & below
		n -= half
	}
	return first
}

// Run returns how many arcs of v, from s on, hold the same neighbour as s.
func (c *CSR) Run(v Vertex, s Arc) Arc {
	end, last := s+1, c.Offsets[v+1]
	for end < last && c.Neighbors[end] == c.Neighbors[s] {
		end++
	}
	return end - s
}
