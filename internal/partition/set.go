package partition

import "math/bits"

// A Set holds places. The short kind
// exists because sets are read at random, once for each edge that is weighed.
type Set interface {
	[1]uint64 | [WindowParts / 64]uint64
}

// A Place is an index into Window.Members.
type Place uint8

// Has reports whether a set holds a place.
func Has[S Set](s S, p Place) bool { return s[int(p>>6)%len(s)]>>(p&63)&1 != 0 }

// With returns a set with one more place.
func With[S Set](s S, p Place) S {
	s[int(p>>6)%len(s)] |= 1 << (p & 63)
	return s
}

// Both returns the intersection.
func Both[S Set](a, b S) S {
	for i := range len(a) {
		a[i] &= b[i]
	}
	return a
}

// Either returns the union.
func Either[S Set](a, b S) S {
	for i := range len(a) {
		a[i] |= b[i]
	}
	return a
}

// Meet reports whether two sets share a place. It copies neither, which counts for the long kind.
func Meet[S Set](a, b *S) bool {
	var shared uint64
	for i := range len(*a) {
		shared |= (*a)[i] & (*b)[i]
	}
	return shared != 0
}

// Empty reports whether a set holds no place.
func Empty[S Set](s S) bool {
	var union uint64
	for i := range len(s) {
		union |= s[i]
	}
	return union == 0
}

// Size returns the number of places.
func Size[S Set](s S) (n int) {
	for i := range len(s) {
		n += bits.OnesCount64(s[i])
	}
	return n
}

// Pop removes the first Place of a set that is not empty.
func Pop[S Set](s *S) Place {
	i := 0
	for i < len(*s)-1 && (*s)[i] == 0 {
		i++
	}
	word := (*s)[i]
	(*s)[i] = word & (word - 1)
	return Place(i<<6 + bits.TrailingZeros64(word))
}
