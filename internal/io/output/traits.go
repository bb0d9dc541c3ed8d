package output

import (
	"bytes"
	"strconv"
	"unicode/utf8"

	"cleave/internal/graph"
)

// A traits value says what is true of at least one cell of a column.
type traits uint8

const (
	filled traits = 1 << iota
	notInteger
	notReal
	notBoolean
	notUTF8
)

// Beyond this, a float64 does not hold every integer.
const exactReal = 1 << 53

func traitsOf(cell []byte) traits {
	if len(cell) == 0 {
		return 0
	}
	if n, ok := plainInteger(cell); ok {
		if n > exactReal || n < -exactReal {
			return filled | notBoolean | notReal
		}
		return filled | notBoolean
	}
	switch digits := bytes.TrimLeft(cell, "+-"); {
	case bytes.EqualFold(cell, []byte("true")) || bytes.EqualFold(cell, []byte("false")):
		return filled | notInteger | notReal
	// A postal code such as 007 is no number, nor is a serial number too long for one.
	case isDecimal(cell) && bytes.ContainsAny(digits, ".eE"):
		return filled | notInteger | notBoolean
	case utf8.Valid(cell):
		return filled | notInteger | notReal | notBoolean
	}
	return filled | notInteger | notReal | notBoolean | notUTF8
}

// plainInteger accepts only the text that printing the number gives back.
func plainInteger(cell []byte) (int64, bool) {
	digits := bytes.TrimPrefix(cell, []byte("-"))
	if len(digits) == 0 || digits[0] < '0' || digits[0] > '9' || digits[0] == '0' && len(cell) > 1 {
		return 0, false
	}
	n, err := strconv.ParseInt(string(cell), 10, 64)
	return n, err == nil
}

// isDecimal accepts a finite number in decimal digits, with or without an exponent.
func isDecimal(cell []byte) bool {
	if len(bytes.Trim(cell, "0123456789+-.eE")) > 0 {
		return false
	}
	_, err := strconv.ParseFloat(string(cell), 64)
	return err == nil
}

func (t traits) kind() graph.Kind {
	switch {
	case t&filled == 0:
		return graph.Text
	case t&notInteger == 0:
		return graph.Integer
	case t&notReal == 0:
		return graph.Real
	case t&notBoolean == 0:
		return graph.Boolean
	}
	return graph.Text
}
