package expand

import (
	"math"
)

// A score ranks boundary vertices by D_rest/(D_inside+1)^β, the lowest first: few new
// neighbours, and many edges into the part. Its value is β, in sixteenths.
type score int32

// firstScore serves until a part has shown the graph's locality.
const firstScore score = 2

// scoreFor sets β by the locality. Edges into a part mark a vertex of its community,
// unless hubs are so dominant that any two vertices are linked by chance.
func scoreFor(locality float64) score {
	const chance, perOctave, most = 0.65, 3, 7
	return score(min(max(math.Log2(locality/chance)*perOctave, 0), most))
}

// bucket returns the logarithm of the score, in eighths of an octave, from 1.
func (s score) bucket(dRest, dInside uint32) uint32 {
	log := func(x uint32) int32 { return int32(math.Float32bits(float32(x))-127<<23) >> 8 }
	return uint32(max((log(dRest)-log(dInside+1)*int32(s)>>4)>>12+64, 1))
}
