package partition

import (
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// match returns a bit for each of the first n labels, at most 64, that is part.
func match(labels []graph.Part, n int, part graph.Part) uint64 {
	if parallel.HasAVX2() && len(labels) >= 64 {
		return matchAVX2(&labels[0], n, part) & (^uint64(0) >> ((64 - n) & 63))
	}
	return matchPortable(labels[:n], part)
}

//go:noescape
func matchAVX2(labels *graph.Part, n int, part graph.Part) uint64
