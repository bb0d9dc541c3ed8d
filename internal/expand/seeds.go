package expand

import (
	"math/bits"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/sys/mix"
)

// A part whose boundary is empty starts again from seeds: the next vertices, in a random order of
// all, that have a free edge (getRandomVertex in Algorithm 1).
type seeds struct {
	// The vertex at position i is (first + i·stride) modulo the vertices.
	first, stride uint64
	next          int // the position after the last seed; it wraps around
	reach         int // the positions that it took to find one seed
	found         *comm.Queue[uint32]
}

const maxSeeds = 1 << 16 // in a round: they are sent to every shard

func newSeeds(p *partition.State) seeds {
	n := uint64(p.Vertices)
	s := seeds{first: mix.Of64(p.Seed) % n, stride: uint64(float64(n)*0.6180339887) | 1, reach: 1, found: comm.NewAllGather[uint32](p.Comm)}
	for gcd(s.stride, n) != 1 {
		s.stride++
	}
	return s
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (s *seeds) at(position, vertices int) graph.Vertex {
	hi, lo := bits.Mul64(uint64(position), s.stride)
	return graph.Vertex((bits.Rem64(hi, lo, uint64(vertices)) + s.first) % uint64(vertices))
}

// pickSeeds returns the seeds of each part of the group.
func (x *expansion) pickSeeds() [][]graph.Vertex {
	group := x.epoch.group
	wanted := 0
	for i := range group {
		wanted += int(group[i].seeds)
	}
	bySlot := make([][]graph.Vertex, len(group))
	if wanted == 0 {
		return bySlot
	}
	found := x.findSeeds(wanted)
	for slot := range group {
		n := min(int(group[slot].seeds), len(found))
		bySlot[slot], found = found[:n], found[n:]
	}
	return bySlot
}

func (x *expansion) findSeeds(wanted int) (found []graph.Vertex) {
	s := &x.seeds
	var steps []uint32 // from the next position
	for from, length := 0, 2*wanted*s.reach+64; len(steps) < wanted && from < x.Vertices; from, length = from+length, 4*length {
		length = min(length, x.Vertices-from, 16*maxSeeds*s.reach)
		x.Pool.For(length, 1<<12, func(worker, lo, hi int) {
			v, stride := uint64(s.at(s.next+from+lo, x.Vertices)), s.stride%uint64(x.Vertices)
			for step := from + lo; step < from+hi; step++ {
				if x.Owns(graph.Vertex(v)) && x.boundary.state(graph.Vertex(v)).dRest > 0 {
					s.found.Add(worker, uint32(step))
				}
				v += stride
				if v >= uint64(x.Vertices) {
					v -= uint64(x.Vertices)
				}
			}
		})
		steps = append(steps, s.found.Collect()...)
	}
	if len(steps) == 0 {
		return nil
	}
	slices.Sort(steps)
	s.reach = int(steps[len(steps)-1])/len(steps) + 1
	steps = steps[:min(wanted, len(steps))]
	for _, step := range steps {
		found = append(found, s.at(s.next+int(step), x.Vertices))
	}
	s.next = (s.next + int(steps[len(steps)-1]) + 1) % x.Vertices
	return found
}
