// Package coltype holds the type of a Parquet column, and its values on their way
// from a reader to a writer. A kept column carries both unchanged, so Parquet
// comes out as it went in, and only a text output spells the values.
package coltype

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/graph"
	"cleave/internal/io/input/scalar"
)

const (
	// MaxDepth is the most groups above a column, and the column itself.
	MaxDepth = 100
	// maxDecimalSize bounds a decimal's bytes and its scale; Arrow's widest has 32 and 76.
	maxDecimalSize = 128
)

// A Type is that of a leaf of a schema.
type Type struct {
	// Path goes from a field of the table down to the leaf. A group in it has one child.
	Path []meta.SchemaElement
	// Repetition and Definition are the highest levels of Parquet's nesting.
	Repetition, Definition int
	Physical               meta.Type
	// Size is that of a stored value, or 0 if they vary or are bits.
	Size int
	// Number says how a word is extended to 64 bits, and what it means if IsNumber.
	Number   scalar.Type
	IsNumber bool
	IsTime   bool
	Kind     graph.Kind

	logical meta.LogicalTypeValue
	spell   func(dst []byte, v Value) []byte // nil if the bytes are their own text
}

// New returns the type of the leaf at the end of path.
func New(path []meta.SchemaElement) (*Type, error) {
	if len(path) == 0 || len(path) > MaxDepth {
		return nil, fmt.Errorf("a column lies %d levels deep", len(path))
	}
	t := &Type{Path: slices.Clone(path)}
	for i := range t.Path {
		e := &t.Path[i]
		// The ids of fields belong to the table that they came from.
		e.FieldID = 0
		if e.RepetitionType.V == meta.Repeated {
			t.Repetition++
		}
		if e.RepetitionType.V != meta.Required {
			t.Definition++
		}
		e.NumChildren.Reset()
		if e != t.leaf() {
			e.NumChildren.Set(1)
			e.Type.Reset()
		}
	}
	t.Physical, t.logical = t.leaf().Type.V, logicalType(t.leaf())
	if err := t.classify(); err != nil {
		return nil, fmt.Errorf("column %q %w", t.Name(), err)
	}
	return t, nil
}

// Flat returns the type of a column that lies in no group and may hold nulls. Logical may be nil.
func Flat(name string, physical meta.Type, logical meta.LogicalTypeValue) *Type {
	leaf := meta.SchemaElement{Name: name, LogicalType: meta.LogicalType{Value: logical}}
	leaf.Type.Set(physical)
	leaf.RepetitionType.Set(meta.Optional)
	t, _ := New([]meta.SchemaElement{leaf}) // the callers' types are valid
	return t
}

func (t *Type) leaf() *meta.SchemaElement { return &t.Path[len(t.Path)-1] }

// Name joins the names in the path with dots.
func (t *Type) Name() string {
	names := make([]string, len(t.Path))
	for i, e := range t.Path {
		names[i] = e.Name
	}
	return strings.Join(names, ".")
}

// String describes the leaf for a message.
func (t *Type) String() string {
	if t.logical == nil {
		return t.Physical.String()
	}
	return (&meta.LogicalType{Value: t.logical}).String()
}

// HasWords reports whether a Value of t is its Word, and not its Bytes.
func (t *Type) HasWords() bool {
	return t.Physical != meta.Int96 && t.Physical != meta.ByteArray && t.Physical != meta.FixedLenByteArray
}

// IsBinary reports whether the values are bytes that need not be text, and are not spelled.
func (t *Type) IsBinary() bool { return t.spell == nil && t.logical == nil }

// logicalType also translates the annotations of older writers.
func logicalType(e *meta.SchemaElement) meta.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	millis, micros := meta.TimeUnit{Value: &meta.MilliSeconds{}}, meta.TimeUnit{Value: &meta.MicroSeconds{}}
	switch converted := e.ConvertedType.V; converted {
	case deprecated.UTF8:
		return &meta.StringType{}
	case deprecated.Enum:
		return &meta.EnumType{}
	case deprecated.Json:
		return &meta.JsonType{}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &meta.IntType{BitWidth: 8 << (converted - deprecated.Uint8)}
	case deprecated.Int8, deprecated.Int16, deprecated.Int32, deprecated.Int64:
		return &meta.IntType{BitWidth: 8 << (converted - deprecated.Int8), IsSigned: true}
	case deprecated.Decimal:
		return &meta.DecimalType{Scale: e.Scale.V, Precision: e.Precision.V}
	case deprecated.Date:
		return &meta.DateType{}
	case deprecated.TimeMillis:
		return &meta.TimeType{Unit: millis, IsAdjustedToUTC: true}
	case deprecated.TimeMicros:
		return &meta.TimeType{Unit: micros, IsAdjustedToUTC: true}
	case deprecated.TimestampMillis:
		return &meta.TimestampType{Unit: millis, IsAdjustedToUTC: true}
	case deprecated.TimestampMicros:
		return &meta.TimestampType{Unit: micros, IsAdjustedToUTC: true}
	}
	return nil
}

// stored is a Type as graph.Columns and .csr files hold it, in Thrift's compact protocol.
type stored struct {
	Path []meta.SchemaElement `thrift:"1,required"`
}

// Encode returns t as an element of graph.Columns.Types.
func (t *Type) Encode() []byte {
	data, _ := thrift.Marshal(new(thrift.CompactProtocol), &stored{t.Path}) // it was decoded into these types
	return data
}

// Decode undoes Encode.
func Decode(encoded []byte) (*Type, error) {
	var s stored
	if _, err := DecodeStruct(encoded, &s); err != nil {
		return nil, errors.New("the type of a column cannot be decoded")
	}
	return New(s.Path)
}

// Merge returns a type that holds the cells of a and those of b as they are, or nil.
func Merge(a, b *Type) *Type {
	if len(a.Path) > 1 || len(b.Path) > 1 || a.Repetition+b.Repetition > 0 {
		if !slices.EqualFunc(a.Path, b.Path, sameField) || !sameValues(a, b) {
			return nil
		}
		return a
	}
	var merged *Type
	switch {
	case sameValues(a, b), b.isNull():
		merged = a
	case a.isNull():
		merged = b
	case a.fitsInt64() && b.fitsInt64():
		merged = Flat(a.Name(), meta.Int64, nil)
	default:
		return nil
	}
	leaf := *merged.leaf()
	leaf.RepetitionType.Set(meta.Required)
	if a.Definition+b.Definition > 0 {
		leaf.RepetitionType.Set(meta.Optional)
	}
	merged, _ = New([]meta.SchemaElement{leaf}) // the leaf has passed before
	return merged
}

func sameField(a, b meta.SchemaElement) bool {
	return a.Name == b.Name && a.RepetitionType.V == b.RepetitionType.V
}

func sameValues(a, b *Type) bool {
	return a.Physical == b.Physical && a.Size == b.Size && a.String() == b.String()
}

// isNull reports the type that Arrow gives a column without any value.
func (t *Type) isNull() bool {
	_, null := t.logical.(*meta.NullType)
	return null
}

func (t *Type) fitsInt64() bool {
	_, decimal := t.logical.(*meta.DecimalType)
	return t.IsNumber && !decimal && (t.Number.Class == scalar.Signed || t.Number.Class == scalar.Unsigned && t.Size < 8)
}
