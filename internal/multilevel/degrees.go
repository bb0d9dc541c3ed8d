package multilevel

import (
	"math"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// degreeClasses has the logarithm of each vertex's degree, in a byte so that more of them stay in the cache.
type degreeClasses []uint8

func newDegreeClasses(s *shard.Shard) degreeClasses {
	classes := mem.OnHeap[uint8](s.Vertices)
	s.ForVertices(func(_ int, v graph.Vertex) { classes[v] = uint8(logClass(s.Degree(v))) })
	comm.Replicate(s.Comm, classes, s.Starts)
	return classes
}

// weightsByDegree returns, by class, 1,024 over a power of the degree.
func weightsByDegree(exponent float64) *[256]Weight {
	var weights [256]Weight
	for degree := uint64(1); degree < 1<<40; degree += degree/16 + 1 {
		weights[logClass(degree)] = Weight(max(math.Round(1024/math.Pow(float64(degree), exponent)), 1))
	}
	return &weights
}
