package refine

import "math/bits"

// A set holds parts of the window, counted from its first. The short kind
// exists because sets are read at random, once for each edge that is weighed.
type set interface {
	[1]uint64 | [window / 64]uint64
}

// A place is a part, counted from the first of the window.
type place uint8

func has[S set](s S, p place) bool { return s[int(p>>6)%len(s)]>>(p&63)&1 != 0 }

func with[S set](s S, p place) S {
	s[int(p>>6)%len(s)] |= 1 << (p & 63)
	return s
}

func both[S set](a, b S) S {
	for i := range len(a) {
		a[i] &= b[i]
	}
	return a
}

func either[S set](a, b S) S {
	for i := range len(a) {
		a[i] |= b[i]
	}
	return a
}

// meet reports whether two sets share a place. It copies neither, which counts for the long kind.
func meet[S set](a, b *S) bool {
	var shared uint64
	for i := range len(*a) {
		shared |= (*a)[i] & (*b)[i]
	}
	return shared != 0
}

func empty[S set](s S) bool {
	var union uint64
	for i := range len(s) {
		union |= s[i]
	}
	return union == 0
}

func size[S set](s S) (n int) {
	for i := range len(s) {
		n += bits.OnesCount64(s[i])
	}
	return n
}

// pop removes the first place of a set that is not empty.
func pop[S set](s *S) place {
	i := 0
	for i < len(*s)-1 && (*s)[i] == 0 {
		i++
	}
	word := (*s)[i]
	(*s)[i] = word & (word - 1)
	return place(i<<6 + bits.TrailingZeros64(word))
}
