package table

import (
	"encoding/binary"
	"math/bits"

	"cleave/internal/graph/ids"
)

// These read eight bytes at a time, and so up to seven past their field.

const (
	eachByte  = 0x0101010101010101
	topBits   = 0x80 * eachByte
	maxDigits = 19 // any number of so many digits fits in a word
	// kernelDigits is the longest id that the vector kernel reads.
	kernelDigits = 9
)

// cellEnd returns the place of the first separator or control character from at on.
func cellEnd(text []byte, at int, separator byte) int {
	for ; ; at += 8 {
		word := binary.LittleEndian.Uint64(text[at : at+8])
		differs := word ^ uint64(separator)*eachByte
		if low := ((word-' '*eachByte)&^word | (differs-eachByte)&^differs) & topBits; low != 0 {
			return at + bits.TrailingZeros64(low)/8
		}
	}
}

// decimalValue returns the value of text[lo:hi], if that is a number below
// ids.NumberLimit with no sign and no leading zero.
func decimalValue(text []byte, lo, hi int) (value uint64, ok bool) {
	if hi-lo > maxDigits || text[lo] == '0' && hi-lo > 1 {
		return 0, false
	}
	// The first word takes the odd digits, behind zeros; the others are full.
	for size := (hi-lo-1)%8 + 1; lo < hi; lo, size = lo+size, 8 {
		digits := (binary.LittleEndian.Uint64(text[lo:lo+8]) ^ '0'*eachByte) << (uint(64-8*size) % 64)
		if (digits+(0x80-10)*eachByte|digits)&topBits != 0 {
			return 0, false
		}
		digits = digits * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
		digits = digits * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
		value = value*1e8 + digits*(10000<<32+1)>>32
	}
	return value, value < ids.NumberLimit
}
