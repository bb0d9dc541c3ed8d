// Package scalar reads the numbers of binary files, as ids and as cells.
// Whatever its type, a number is held as 64 bits.
package scalar

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"strconv"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
)

// A Class is how the bits of a number are meant.
type Class int

// The classes. Floats are those of IEEE 754.
const (
	Signed Class = iota
	Unsigned
	Float
)

// A Type is that of a stored number.
type Type struct {
	Class     Class
	Size      int // 1, 2, 4 or 8 bytes; no float has 1
	BigEndian bool
}

// Load fills dst with numbers that start every stride bytes of src.
func (t Type) Load(dst []uint64, src []byte, stride int) {
	switch t.Size {
	case 8:
		for i := range dst {
			dst[i] = binary.LittleEndian.Uint64(src[i*stride:][:8])
		}
	case 4:
		for i := range dst {
			dst[i] = uint64(binary.LittleEndian.Uint32(src[i*stride:][:4]))
		}
	case 2:
		for i := range dst {
			dst[i] = uint64(binary.LittleEndian.Uint16(src[i*stride:]))
		}
	default:
		for i := range dst {
			dst[i] = uint64(src[i*stride])
		}
	}
	if t.BigEndian {
		for i, word := range dst {
			dst[i] = bits.ReverseBytes64(word) >> (64 - 8*t.Size)
		}
	}
	t.Extend(dst)
}

// Extend sets the bits above the size of t: to the sign, if t has one, or to 0.
func (t Type) Extend(words []uint64) {
	spare := uint(64-8*t.Size) % 64
	switch {
	case spare == 0:
	case t.Class == Signed:
		for i, word := range words {
			words[i] = uint64(int64(word<<spare) >> spare)
		}
	default:
		for i, word := range words {
			words[i] = word << spare >> spare
		}
	}
}

// Kind returns the kind of a column of t.
func (t Type) Kind() graph.Kind {
	if t.Class == Float {
		return graph.Real
	}
	return graph.Integer
}

// float returns the value of a float, and how many significant bits its type has.
func (t Type) float(word uint64) (value float64, precision int) {
	switch t.Size {
	case 8:
		return math.Float64frombits(word), 53
	case 4:
		return float64(math.Float32frombits(uint32(word))), 24
	}
	exponent, fraction := int(word>>10&31), float64(word&1023)
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, -24)
	case exponent < 31:
		value = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		value = math.Inf(1)
	default:
		value = math.NaN()
	}
	return value * (1 - 2*float64(word>>15&1)), 11
}

// Real returns the value of a number.
func (t Type) Real(word uint64) float64 {
	switch t.Class {
	case Signed:
		return float64(int64(word))
	case Unsigned:
		return float64(word)
	}
	value, _ := t.float(word)
	return value
}

// IsNaN reports whether a number is none.
func (t Type) IsNaN(word uint64) bool {
	if t.Class != Float {
		return false
	}
	value, _ := t.float(word)
	return math.IsNaN(value)
}

// Append appends a number as short text that reads back as the same number.
func (t Type) Append(dst []byte, word uint64) []byte {
	switch t.Class {
	case Signed:
		return strconv.AppendInt(dst, int64(word), 10)
	case Unsigned:
		return strconv.AppendUint(dst, word, 10)
	}
	value, _ := t.float(word)
	style := byte('g')
	if size := math.Abs(value); size >= 1e-4 && size < 1e16 {
		style = 'f'
	}
	return strconv.AppendFloat(dst, value, style, -1, max(32, 8*t.Size))
}

// Integers appends floats to dst as signed integers, up to the first that is not fit to be an id. Dst may be floats[:0].
func (t Type) Integers(dst, floats []uint64) []uint64 {
	for _, word := range floats {
		value, precision := t.float(word)
		whole := int64(value)
		if float64(whole) != value || math.Abs(value) >= float64(uint64(1)<<precision) {
			break
		}
		dst = append(dst, uint64(whole))
	}
	return dst
}

// AddID adds a number to batch as an id, which a float must be fit for.
func (t Type) AddID(batch *ids.Batch, word uint64) error {
	if t.Class != Float {
		batch.AddInteger(word, t.Class == Signed)
		return nil
	}
	value, precision := t.float(word)
	switch {
	case value != math.Trunc(value) || math.IsInf(value, 0):
		return fmt.Errorf("%s is not a whole number, so it is no id; save the ids as integers, or choose others with --columns", t.Append(nil, word))
	case math.Abs(value) >= float64(uint64(1)<<precision):
		return fmt.Errorf("the id %s may have been rounded to fit a %d-bit float; save the ids as integers", t.Append(nil, word), 8*t.Size)
	default:
		batch.AddInteger(uint64(int64(value)), true)
		return nil
	}
}
