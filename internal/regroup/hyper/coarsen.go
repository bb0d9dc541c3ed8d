package hyper

import "math"

// A net tells little of any two of its pins if it has many, so only this many are rated.
const ratedPins = 8

// A clustering joins each node to the neighbours with which it shares the most.
type clustering struct {
	*Graph
	leader  []int32 // by node
	records []int64 // by leader
	joined  []bool  // by node: it leads others, or follows one
	rating  []float32
	rated   []int32
}

// coarsen returns the cluster of each node and their number, which is about half
// that of the nodes. Unless parts is nil, a cluster lies in one part.
func (s *search) coarsen(g *Graph, parts []int32, mostRecords int64) (image []int32, clusters int) {
	n := len(g.Nodes)
	c := clustering{Graph: g, leader: make([]int32, n), records: make([]int64, n), joined: make([]bool, n), rating: make([]float32, n)}
	for u, node := range g.Nodes {
		c.leader[u], c.records[u] = int32(u), node.Records
	}
	left := n
	for _, u := range s.shuffled(n) {
		if c.joined[u] || left*5 < n*2 {
			continue
		}
		c.rate(u, s.next())
		best, highest := u, float32(0)
		for _, v := range c.rated {
			rating := c.rating[v] / float32(math.Sqrt(float64(c.records[v]+c.records[u]+1)))
			if c.rating[v] = 0; v != u && rating > highest && c.records[u]+c.records[v] <= mostRecords && (parts == nil || parts[u] == parts[v]) {
				best, highest = v, rating
			}
		}
		if best != u {
			c.leader[u], c.joined[u], c.joined[best] = best, true, true
			c.records[best] += c.records[u]
			left--
		}
	}
	image = make([]int32, n)
	for u, leader := range c.leader {
		if int(leader) == u {
			image[u] = int32(clusters)
			clusters++
		}
	}
	for u, leader := range c.leader {
		image[u] = image[leader]
	}
	return image, clusters
}

func (c *clustering) rate(u int32, luck uint64) {
	c.rated = c.rated[:0]
	for _, net := range c.nets.at(u) {
		pins := c.pins.at(net)
		share := float32(c.weight[net]) / float32(len(pins)-1)
		if spare := len(pins) - ratedPins; spare > 0 {
			pins = pins[(luck>>32)*uint64(spare+1)>>32:][:ratedPins]
		}
		for _, v := range pins {
			if v = c.leader[v]; c.rating[v] == 0 {
				c.rated = append(c.rated, v)
			}
			c.rating[v] += share
		}
	}
}
