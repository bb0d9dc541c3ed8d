package engine

import "math"

// A score ranks boundary vertices by free/(inside+1)^β, the lowest first: few new
// neighbours, and many edges into the part. Its value is β, in sixteenths.
type score int32

// scoreFor takes the sum of the degrees, and of their squares. Edges into the
// part mark a vertex of its community, unless hubs are so dominant that any two
// are linked by chance. So β falls from ½ to 0 as that chance rises to an eighth.
func scoreFor(degrees, squares int64) score {
	neighborDegree := float64(squares) / float64(degrees)
	chance := neighborDegree * neighborDegree / float64(degrees)
	return 8 - score(min(chance*64, 8))
}

// square is bounded, so that the sum over any graph fits.
func square(degree uint32) int64 { return int64(degree) * int64(min(degree, 1<<20)) }

// level returns the logarithm of the score, in eighths of an octave, from 1.
func (s score) level(free, inside uint32) uint32 {
	log := func(x uint32) int32 { return int32(math.Float32bits(float32(x))-127<<23) >> 8 }
	return uint32(max((log(free)-log(inside+1)*int32(s)>>4)>>12+64, 1))
}
