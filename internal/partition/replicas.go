package partition

import (
	"math/bits"
	"slices"

	"cleave/internal/graph"
)

// Replicas returns the number of vertices of each part.
func (p *State) Replicas() []int64 {
	counts := p.Comm.NewTally(p.Parts())
	lastSeen := make([][]graph.Vertex, p.Pool.Size()) // by part: a vertex plus one
	p.ForRanges(func(worker int, lo, hi graph.Vertex) {
		if lastSeen[worker] == nil {
			lastSeen[worker] = make([]graph.Vertex, p.Parts(), p.Parts()+16)
		}
		if p.Parts() <= 64 {
			p.countByMask(lo, hi, counts[worker])
		} else {
			p.countByMark(lo, hi, counts[worker], lastSeen[worker])
		}
	})
	type replica struct {
		vertex graph.Vertex
		part   graph.Part
	}
	counted := map[replica]bool{}
	for _, piece := range p.Pieces {
		for _, v := range [...]graph.Vertex{piece.U, piece.V} {
			r := replica{v, piece.Part}
			if p.Owns(v) && !counted[r] && !slices.Contains(p.LabelsOf(v), piece.Part) {
				counts[0][piece.Part]++
			}
			counted[r] = true
		}
	}
	return p.Comm.Total(counts)
}

func (p *State) countByMask(lo, hi graph.Vertex, counts []int64) {
	for v := lo; v < hi; v++ {
		for mask := maskOf(p.LabelsOf(v)); mask != 0; mask &= mask - 1 {
			counts[bits.TrailingZeros64(mask)]++
		}
	}
}

// maskOf returns a bit for each of some parts below 64.
func maskOf(labels []graph.Part) uint64 {
	var even, odd uint64
	for ; len(labels) >= 4; labels = labels[4:] {
		even |= 1<<(labels[0]&63) | 1<<(labels[2]&63)
		odd |= 1<<(labels[1]&63) | 1<<(labels[3]&63)
	}
	for _, part := range labels {
		odd |= 1 << (part & 63)
	}
	return even | odd
}

func (p *State) countByMark(lo, hi graph.Vertex, counts []int64, lastSeen []graph.Vertex) {
	for v := lo; v < hi; v++ {
		for _, part := range p.LabelsOf(v) {
			counts[part] += int64(uint64(-int64(lastSeen[part]^(v+1))) >> 63)
			lastSeen[part] = v + 1
		}
	}
}
