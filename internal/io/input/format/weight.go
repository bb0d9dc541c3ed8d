package format

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// ErrNoNumber is wrapped by the error for a weight that is a word.
var ErrNoNumber = errors.New("is no number")

// ParseWeight reads a number from 0 up, or true or false. With an error it returns NaN.
func ParseWeight(cell []byte) (float64, error) {
	weight, err := strconv.ParseFloat(string(cell), 64)
	switch {
	case err == nil && IsWeight(weight):
		return weight, nil
	case bytes.EqualFold(cell, []byte("true")):
		return 1, nil
	case bytes.EqualFold(cell, []byte("false")):
		return 0, nil
	case len(cell) == 0 || IsMissing(cell):
		return math.NaN(), errors.New("the weight is missing or NaN; fill it in")
	case errors.Is(err, strconv.ErrSyntax):
		return math.NaN(), fmt.Errorf("the weight %s %w; correct it", Quote(cell), ErrNoNumber)
	}
	return math.NaN(), fmt.Errorf("the weight %s is negative or not finite; give weights from 0 up", Quote(cell))
}

// IsWeight reports whether x is finite and not negative.
func IsWeight(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
