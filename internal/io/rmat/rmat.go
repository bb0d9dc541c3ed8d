// Package rmat generates the R-MAT graphs of the Graph500 benchmark.
//
// Each bit of a record's two ids picks a quadrant of the adjacency matrix, with
// the chances 0.57, 0.19, 0.19 and 0.05. The ids are then scrambled, so that an
// id says nothing of its degree. Duplicates and self loops are kept.
//
// Record i is a function of the Spec and i alone, in integer arithmetic, so any
// thread or host can generate any range and all agree.
package rmat

import (
	"fmt"
	"math"
)

const (
	maxScale       = 48
	maxRecordsLog2 = 56
	// Each record owns this many places in the random sequence.
	wordsPerRecord = 8
	// The step of the SplitMix64 sequence.
	golden = 0x9e3779b97f4a7c15
)

// A Spec names one graph: EdgeFactor·2^Scale records over ids below 2^Scale.
// Its other methods need a Spec that Validate accepts.
type Spec struct {
	Scale, EdgeFactor int
	Seed              uint64
}

// Validate refuses a graph that cannot be generated.
func (s Spec) Validate() error {
	if s.Scale < 1 || s.Scale > maxScale {
		return fmt.Errorf("the scale must be from 1 to %d, not %d", maxScale, s.Scale)
	}
	if most := int64(1) << (maxRecordsLog2 - s.Scale); s.EdgeFactor < 1 || int64(s.EdgeFactor) > most {
		return fmt.Errorf("the edge factor must be from 1 to %d at scale %d, not %d", most, s.Scale, s.EdgeFactor)
	}
	return nil
}

// Records returns the number of records.
func (s Spec) Records() int64 { return int64(s.EdgeFactor) << s.Scale }

// ExpectedVertices returns about how many ids are in some record.
func (s Spec) ExpectedVertices() int64 {
	zero := float64(percent[0][0]+percent[0][1]) / 100 // the chance of that bit in either id
	vertices, ids := 0.0, 1.0
	for ones := range s.Scale + 1 {
		chance := math.Pow(zero, float64(s.Scale-ones)) * math.Pow(1-zero, float64(ones))
		vertices -= ids * math.Expm1(-2*chance*float64(s.Records()))
		ids *= float64(s.Scale-ones) / float64(ones+1)
	}
	return int64(vertices)
}

// Fill puts len(ids)/2 records in ids, as pairs, starting with record first.
func (s Spec) Fill(first int64, ids []uint64) {
	table, origin := quadrants(), mix(s.Seed+golden)
	scrambler := newScrambler(s.Scale, origin)
	words := (s.Scale + 2*levels - 1) / (2 * levels)
	for record := uint64(first); len(ids) >= 2; record, ids = record+1, ids[2:] {
		var u, v uint64
		counter := origin + record*wordsPerRecord*golden
		for range words {
			counter += golden
			random := mix(counter)
			bits := table.draw(uint32(random))<<levels | table.draw(uint32(random>>32))
			u, v = u<<(2*levels)|uint64(bits>>16), v<<(2*levels)|uint64(uint16(bits))
		}
		// Levels are independent, so the scrambler may drop those past the scale.
		ids[0], ids[1] = scrambler.apply(u), scrambler.apply(v)
	}
}

// mix is the output function of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// A scrambler permutes the ids. Each of its steps can be undone modulo 2^Scale.
type scrambler struct {
	mask, add, first, second uint64
	half                     uint
}

func newScrambler(scale int, key uint64) scrambler {
	return scrambler{
		mask: 1<<scale - 1, half: uint(scale+1) / 2,
		add: mix(key + 1), first: mix(key+2) | 1, second: mix(key+3) | 1,
	}
}

func (s *scrambler) apply(id uint64) uint64 {
	id = (id + s.add) * s.first & s.mask
	id = (id ^ id>>(s.half&63)) * s.second & s.mask
	return id ^ id>>(s.half&63)
}
