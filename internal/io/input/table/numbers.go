package table

import "strings"

// IsNumeric reports whether text is a decimal number in any spelling: with a
// sign, leading zeros, a fraction or an exponent.
func IsNumeric(text []byte) bool {
	text, digits := skipDigits(skipOne(text, "+-"))
	text, fraction := skipDigits(skipOne(text, "."))
	if digits+fraction == 0 {
		return false
	}
	if exponent := skipOne(text, "eE"); len(exponent) < len(text) {
		text, digits = skipDigits(skipOne(exponent, "+-"))
		return digits > 0 && len(text) == 0
	}
	return len(text) == 0
}

// IsInteger reports whether text is a whole number of any size, in the only
// form that a program would print it.
func IsInteger(text []byte) bool {
	digits := skipOne(text, "-")
	rest, n := skipDigits(digits)
	return n > 0 && len(rest) == 0 && (digits[0] != '0' || len(text) == 1)
}

func skipOne(text []byte, set string) []byte {
	if len(text) > 0 && strings.IndexByte(set, text[0]) >= 0 {
		return text[1:]
	}
	return text
}

func skipDigits(text []byte) (rest []byte, n int) {
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return text[n:], n
}
