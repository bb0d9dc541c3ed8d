package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/graph"
	"cleave/internal/input/scalar"
)

// maxDecimalSize bounds a decimal's bytes and its scale; Arrow's widest has 32 and 76.
const maxDecimalSize = 128

// A column is a leaf of the schema. Its values are words if spellWord is set,
// and otherwise strings of bytes.
type column struct {
	index        int
	name         string
	presentLevel int // the definition level of a value that is not null
	repeated     bool

	physical meta.Type
	size     int // of a stored value, or 0 if they vary or are bits
	number   scalar.Type
	isNumber bool // a word means just what number says
	kind     graph.Kind

	spellWord  func(dst []byte, word uint64) []byte
	spellBytes func(dst, value []byte) []byte // nil if they are their own text
}

func (c *column) setType(e *meta.SchemaElement) {
	c.physical = e.Type.V
	logical := logicalType(e)
	switch c.physical {
	case meta.Boolean:
		c.kind, c.spellWord = graph.Boolean, func(dst []byte, word uint64) []byte { return strconv.AppendBool(dst, word != 0) }
	case meta.Int32:
		c.setInteger(4, logical)
	case meta.Int64:
		c.setInteger(8, logical)
	case meta.Float:
		c.setNumber(scalar.Float, 4)
	case meta.Double:
		c.setNumber(scalar.Float, 8)
	case meta.Int96:
		c.size, c.spellBytes = 12, appendJulian
	case meta.FixedLenByteArray:
		if c.size = int(e.TypeLength.V); c.size <= 0 {
			damaged("the values of column %q have no size", c.name)
		}
		c.setBytes(logical)
	case meta.ByteArray:
		c.setBytes(logical)
	default:
		damaged("column %q has no known type", c.name)
	}
}

// logicalType also translates the annotations of older writers.
func logicalType(e *meta.SchemaElement) meta.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	millis, micros := meta.TimeUnit{Value: &meta.MilliSeconds{}}, meta.TimeUnit{Value: &meta.MicroSeconds{}}
	switch e.ConvertedType.V {
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &meta.IntType{}
	case deprecated.Decimal:
		return &meta.DecimalType{Scale: e.Scale.V}
	case deprecated.Date:
		return &meta.DateType{}
	case deprecated.TimeMillis:
		return &meta.TimeType{Unit: millis}
	case deprecated.TimeMicros:
		return &meta.TimeType{Unit: micros}
	case deprecated.TimestampMillis:
		return &meta.TimestampType{Unit: millis, IsAdjustedToUTC: true}
	case deprecated.TimestampMicros:
		return &meta.TimestampType{Unit: micros, IsAdjustedToUTC: true}
	}
	return nil
}

func (c *column) setNumber(class scalar.Class, size int) {
	c.size, c.number, c.isNumber = size, scalar.Type{Class: class, Size: size}, true
	c.kind, c.spellWord = c.number.Kind(), c.number.Append
}

func (c *column) setInteger(size int, logical meta.LogicalTypeValue) {
	c.setNumber(scalar.Signed, size)
	switch t := logical.(type) {
	case *meta.IntType:
		if !t.IsSigned {
			c.setNumber(scalar.Unsigned, size)
		}
	case *meta.DecimalType:
		scale := c.setDecimal(t)
		c.isNumber = scale == 0
		c.spellWord = func(dst []byte, word uint64) []byte { return appendDecimal(dst, big.NewInt(int64(word)), scale) }
	case *meta.DateType:
		c.setTime(time.DateOnly, func(days int64) time.Time { return time.Unix(days*secondsPerDay, 0) })
	case *meta.TimeType:
		c.setClock(clockLayout, t.Unit)
	case *meta.TimestampType:
		if t.IsAdjustedToUTC {
			c.setClock(time.RFC3339Nano, t.Unit)
		} else {
			c.setClock(localLayout, t.Unit)
		}
	}
}

func (c *column) setBytes(logical meta.LogicalTypeValue) {
	switch t := logical.(type) {
	case *meta.DecimalType:
		scale := c.setDecimal(t)
		c.spellBytes = func(dst, value []byte) []byte { return appendDecimal(dst, twosComplement(value), scale) }
		return
	case *meta.UUIDType:
		if c.size == 16 {
			c.spellBytes = func(dst, id []byte) []byte {
				return fmt.Appendf(dst, "%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
			}
			return
		}
	case *meta.Float16Type:
		if c.size == 2 {
			c.setNumber(scalar.Float, 2)
			return
		}
	}
	if c.size > 0 {
		c.spellBytes = hex.AppendEncode
	}
}

func (c *column) setDecimal(t *meta.DecimalType) (scale int) {
	if t.Scale < 0 || t.Scale > maxDecimalSize {
		damaged("column %q has a scale of %d", c.name, t.Scale)
	}
	if c.kind = graph.Real; t.Scale == 0 {
		c.kind = graph.Integer
	}
	return int(t.Scale)
}

func twosComplement(bigEndian []byte) *big.Int {
	if len(bigEndian) > maxDecimalSize {
		damaged("a decimal has %d bytes", len(bigEndian))
	}
	n := new(big.Int).SetBytes(bigEndian)
	if len(bigEndian) > 0 && bigEndian[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bigEndian))))
	}
	return n
}

func appendDecimal(dst []byte, n *big.Int, scale int) []byte {
	if n.Sign() < 0 {
		dst, n = append(dst, '-'), n.Neg(n)
	}
	if dst = fmt.Appendf(dst, "%0*d", scale+1, n); scale > 0 {
		dst = slices.Insert(dst, len(dst)-scale, '.')
	}
	return dst
}

const (
	secondsPerDay = 24 * 60 * 60
	clockLayout   = "15:04:05.999999999"
	localLayout   = time.DateOnly + "T" + clockLayout
)

func (c *column) setTime(layout string, at func(int64) time.Time) {
	c.isNumber, c.kind = false, graph.Text
	c.spellWord = func(dst []byte, word uint64) []byte { return at(int64(word)).UTC().AppendFormat(dst, layout) }
}

// setClock leaves the values of a unit that it does not know as numbers.
func (c *column) setClock(layout string, unit meta.TimeUnit) {
	if unit.Value != nil {
		tick := int64(unit.Value.Duration())
		perSecond := int64(time.Second) / tick
		c.setTime(layout, func(ticks int64) time.Time { return time.Unix(ticks/perSecond, ticks%perSecond*tick) })
	}
}

// appendJulian spells the timestamps of Spark and Impala: nanoseconds, then a Julian day.
func appendJulian(dst, value []byte) []byte {
	const epochDay = 2440588
	days := int64(binary.LittleEndian.Uint32(value[8:])) - epochDay
	return time.Unix(days*secondsPerDay, int64(binary.LittleEndian.Uint64(value))).UTC().AppendFormat(dst, localLayout)
}
