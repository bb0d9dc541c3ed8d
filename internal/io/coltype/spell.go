package coltype

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"time"

	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/graph"
	"cleave/internal/io/input/scalar"
	"cleave/internal/sys/parallel"
)

// Text returns a value as a text file holds it, in scratch unless it is text already. A null is empty.
func (t *Type) Text(v Value, scratch *[]byte) []byte {
	switch {
	case v.Missing > 0:
		return nil
	case t.spell == nil:
		return v.Bytes
	}
	*scratch = t.spell((*scratch)[:0], v)
	return *scratch
}

// ID is Text for an id. A decimal loses the zeros of its scale, so that equal numbers are one vertex.
func (t *Type) ID(v Value, scratch *[]byte) []byte {
	text := t.Text(v, scratch)
	if decimal, ok := t.logical.(*meta.DecimalType); ok && decimal.Scale > 0 && t.Kind == graph.Real {
		return bytes.TrimSuffix(bytes.TrimRight(text, "0"), []byte("."))
	}
	return text
}

// classify sets what follows from the physical and the logical type.
func (t *Type) classify() error {
	if decimal, ok := t.logical.(*meta.DecimalType); ok && (decimal.Scale < 0 || decimal.Scale > maxDecimalSize) {
		return fmt.Errorf("has a scale of %d", decimal.Scale)
	}
	if !t.leaf().Type.Valid {
		return errors.New("has no type")
	}
	switch t.Physical {
	case meta.Boolean:
		t.Kind = graph.Boolean
		t.spell = func(dst []byte, v Value) []byte { return strconv.AppendBool(dst, v.Word != 0) }
	case meta.Int32:
		t.setInteger(4)
	case meta.Int64:
		t.setInteger(8)
	case meta.Float:
		t.setNumber(scalar.Float, 4)
	case meta.Double:
		t.setNumber(scalar.Float, 8)
	case meta.Int96:
		t.Size, t.IsTime, t.spell = 12, true, appendJulian
	case meta.FixedLenByteArray:
		t.Size = int(t.leaf().TypeLength.V)
		if t.Size <= 0 {
			return errors.New("has values of no size")
		}
		t.setBytes()
	case meta.ByteArray:
		t.setBytes()
	default:
		return errors.New("has no known type")
	}
	return nil
}

func (t *Type) setNumber(class scalar.Class, size int) {
	t.Size, t.Number, t.IsNumber = size, scalar.Type{Class: class, Size: size}, true
	t.Kind = t.Number.Kind()
	t.spell = func(dst []byte, v Value) []byte { return t.Number.Append(dst, t.NumberOf(v)) }
}

// NumberOf returns the bits of a value whose type IsNumber.
func (t *Type) NumberOf(v Value) uint64 {
	if t.Physical == meta.FixedLenByteArray {
		return uint64(binary.LittleEndian.Uint16(v.Bytes))
	}
	return v.Word
}

func (t *Type) setInteger(size int) {
	t.setNumber(scalar.Signed, size)
	switch logical := t.logical.(type) {
	case *meta.IntType:
		if !logical.IsSigned {
			t.setNumber(scalar.Unsigned, size)
		} else if int(logical.BitWidth) == 8*size {
			t.logical = nil // it adds nothing, and only some writers state it
		}
	case *meta.DecimalType:
		t.setDecimal(int(logical.Scale), func(dst []byte, v Value) []byte { return strconv.AppendInt(dst, int64(v.Word), 10) })
		t.IsNumber = logical.Scale == 0
	case *meta.DateType:
		t.setTime(appendDate, func(days int64) time.Time { return time.Unix(days*secondsPerDay, 0) })
	case *meta.TimeType:
		t.setClock(appendClock, logical.Unit)
	case *meta.TimestampType:
		if logical.IsAdjustedToUTC {
			t.setClock(appendInstant, logical.Unit)
		} else {
			t.setClock(appendLocal, logical.Unit)
		}
	}
}

func (t *Type) setBytes() {
	if t.Size > 0 {
		t.spell = func(dst []byte, v Value) []byte { return hex.AppendEncode(dst, v.Bytes) }
	}
	switch logical := t.logical.(type) {
	case *meta.DecimalType:
		t.setDecimal(int(logical.Scale), appendTwosComplement)
	case *meta.StringType:
		t.spell = nil
	case *meta.UUIDType:
		if t.Size == 16 {
			t.spell = appendUUID
		}
	case *meta.Float16Type:
		if t.Size == 2 {
			t.setNumber(scalar.Float, 2)
		}
	}
}

func appendUUID(dst []byte, v Value) []byte {
	dst = hex.AppendEncode(dst, v.Bytes[:4])
	for _, group := range [...][]byte{v.Bytes[4:6], v.Bytes[6:8], v.Bytes[8:10], v.Bytes[10:]} {
		dst = hex.AppendEncode(append(dst, '-'), group)
	}
	return dst
}

// setDecimal is given the function that spells a value without its scale.
func (t *Type) setDecimal(scale int, unscaled func([]byte, Value) []byte) {
	if scale == 0 {
		t.Kind, t.spell = graph.Integer, unscaled
		return
	}
	t.Kind = graph.Real
	t.spell = func(dst []byte, v Value) []byte {
		digits := len(dst)
		dst = unscaled(dst, v)
		if dst[digits] == '-' {
			digits++
		}
		for len(dst)-digits <= scale {
			dst = slices.Insert(dst, digits, '0')
		}
		return slices.Insert(dst, len(dst)-scale, '.')
	}
}

func appendTwosComplement(dst []byte, v Value) []byte {
	if len(v.Bytes) > maxDecimalSize {
		parallel.Abort(fmt.Errorf("a decimal has %d bytes, so the file is damaged; copy or write it again", len(v.Bytes)))
	}
	var n big.Int
	n.SetBytes(v.Bytes)
	if len(v.Bytes) > 0 && v.Bytes[0] >= 0x80 {
		n.Sub(&n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v.Bytes))))
	}
	if n.IsInt64() {
		return strconv.AppendInt(dst, n.Int64(), 10)
	}
	return n.Append(dst, 10)
}

const secondsPerDay = 24 * 60 * 60

// A timeSpeller cuts its form out of RFC 3339, which package time spells far faster than any other.
type timeSpeller func(dst []byte, at time.Time) []byte

func appendInstant(dst []byte, at time.Time) []byte {
	return at.UTC().AppendFormat(dst, time.RFC3339Nano)
}

func appendLocal(dst []byte, at time.Time) []byte {
	return bytes.TrimSuffix(appendInstant(dst, at), []byte("Z"))
}

func appendDate(dst []byte, at time.Time) []byte {
	dst = appendLocal(dst, at)
	return dst[:bytes.LastIndexByte(dst, 'T')]
}

func appendClock(dst []byte, at time.Time) []byte {
	whole := appendLocal(dst, at)
	return slices.Delete(whole, len(dst), bytes.LastIndexByte(whole, 'T')+1)
}

func (t *Type) setTime(spell timeSpeller, at func(int64) time.Time) {
	t.IsNumber, t.IsTime, t.Kind = false, true, graph.Text
	t.spell = func(dst []byte, v Value) []byte { return spell(dst, at(int64(v.Word))) }
}

// setClock leaves the values of a unit that it does not know as numbers.
func (t *Type) setClock(spell timeSpeller, unit meta.TimeUnit) {
	if unit.Value != nil {
		tick := int64(unit.Value.Duration())
		perSecond := int64(time.Second) / tick
		t.setTime(spell, func(ticks int64) time.Time { return time.Unix(ticks/perSecond, ticks%perSecond*tick) })
	}
}

// appendJulian spells the timestamps of Spark and Impala: nanoseconds, then a Julian day.
func appendJulian(dst []byte, v Value) []byte {
	const epochDay = 2440588
	days := int64(binary.LittleEndian.Uint32(v.Bytes[8:])) - epochDay
	return appendLocal(dst, time.Unix(days*secondsPerDay, int64(binary.LittleEndian.Uint64(v.Bytes))))
}
