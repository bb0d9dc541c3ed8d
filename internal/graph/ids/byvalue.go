package ids

import (
	"bytes"
	"fmt"
	"strconv"
)

// AddByValue adds a decimal number in any spelling, so that 2, 02, 2.0 and 2e0 are one id.
// As with AddCopy, a Batch that takes it takes no AddName.
func (b *Batch) AddByValue(id []byte) error {
	var room [32]byte
	plain, err := AppendPlain(room[:0], id)
	if err == nil {
		b.AddCopy(plain)
	}
	return err
}

// AppendPlain appends a decimal number with no exponent, and no sign or zero that it can do without.
func AppendPlain(dst, number []byte) ([]byte, error) {
	const largestExponent = 400 // beyond that of any double
	mantissa, exponent := number, 0
	var err error
	if e := bytes.IndexAny(number, "eE"); e >= 0 {
		mantissa = number[:e]
		exponent, err = strconv.Atoi(string(number[e+1:]))
	}
	negative := len(mantissa) > 0 && mantissa[0] == '-'
	if negative || len(mantissa) > 0 && mantissa[0] == '+' {
		mantissa = mantissa[1:]
	}
	whole, fraction, _ := bytes.Cut(mantissa, []byte{'.'})
	var room [32]byte
	digits := append(append(room[:0], whole...), fraction...)
	isOther := func(c rune) bool { return c < '0' || c > '9' }
	if err != nil || exponent > largestExponent || exponent < -largestExponent || len(digits) == 0 || bytes.ContainsFunc(digits, isOther) {
		return nil, fmt.Errorf("%.40q is no number; correct it, or leave out --ids number", number)
	}
	significant := bytes.TrimLeft(digits, "0")
	point := len(whole) + exponent - (len(digits) - len(significant))
	significant = bytes.TrimRight(significant, "0")
	if len(significant) == 0 {
		return append(dst, '0'), nil
	}
	if negative {
		dst = append(dst, '-')
	}
	start := len(dst)
	switch {
	case point <= 0:
		return append(appendZeros(append(dst, "0."...), -point), significant...), nil
	case point < len(significant):
		return append(append(append(dst, significant[:point]...), '.'), significant[point:]...), nil
	}
	dst = appendZeros(append(dst, significant...), point-len(significant))
	const exactLimit = "9007199254740992" // 2^53
	isFloat := len(whole) < len(bytes.TrimLeft(number, "+-"))
	if isFloat && (point > len(exactLimit) || point == len(exactLimit) && string(dst[start:]) >= exactLimit) {
		return nil, fmt.Errorf("the id %.40q may have been rounded to fit a float; save the ids as integers", number)
	}
	return dst, nil
}

func appendZeros(dst []byte, n int) []byte {
	for range n {
		dst = append(dst, '0')
	}
	return dst
}
