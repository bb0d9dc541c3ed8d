// Package mix scrambles integers. Both functions are one to one, and part of
// what a seed means: changing them changes every partition.
package mix

// Of64 is the finalizer of Vigna's SplitMix64.
func Of64(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Salted reorders a 32-bit hash, differently for each salt.
func Salted(hash, salt uint32) uint32 {
	x := (hash ^ salt) * 0x9e3779b1
	return (x ^ x>>15) * 0x85ebca6b
}
