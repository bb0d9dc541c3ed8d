package evaluate

import (
	"encoding/binary"
	"math/bits"
)

// digits returns the value of a field of decimal digits, or limit if it is more.
func digits(field []byte, limit uint64) (value uint64, ok bool) {
	for _, b := range field {
		if b < '0' || b > '9' {
			return 0, false
		}
		value = min(min(value, limit/10+1)*10+uint64(b-'0'), limit)
	}
	return value, true
}

// Any number of so many digits is below ids.NumberLimit.
const shortDigits = 18

// shortNumber reads the digits that start a padded text, shortDigits at most and
// eight of them at once. The length is 0 unless the number is in its plain form.
func shortNumber(text []byte) (value uint64, length int) {
	const ones = 0x0101010101010101
	word := binary.LittleEndian.Uint64(text) ^ '0'*ones
	// A byte above 9 has its top bit set, or gets it from adding 0x76.
	length = bits.TrailingZeros64((word|(word+0x76*ones))&(0x80*ones)) >> 3
	if length > 1 && byte(word) == 0 {
		return 0, 0
	}
	word <<= (64 - 8*length) & 63
	word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	value = word * (10000<<32 + 1) >> 32
	for ; length >= 8 && length < shortDigits && text[length]-'0' <= 9; length++ {
		value = value*10 + uint64(text[length]-'0')
	}
	return value, length
}
