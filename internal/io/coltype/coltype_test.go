package coltype

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go/deprecated"
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/sys/parallel"
)

var (
	integer = Flat("a", meta.Int32, nil)
	text    = Flat("a", meta.ByteArray, &meta.StringType{})
	money   = Flat("a", meta.Int64, &meta.DecimalType{Scale: 2, Precision: 18})
)

func TestValuesPassThroughACell(t *testing.T) {
	for typ, values := range map[*Type][]Value{
		integer: {{Word: math.MaxUint64}, {Missing: 1}, {}},
		money:   {{Word: 1 << 63}},
		text:    {{Bytes: []byte{}}, {Missing: 1}, {Bytes: []byte("é")}},
	} {
		decoded, err := Decode(typ.Encode())
		if err != nil || !reflect.DeepEqual(decoded.Path, typ.Path) {
			t.Fatalf("%s came back as %v: %v", typ, decoded, err)
		}
		for _, v := range values {
			if got, rest := decoded.NextValue(typ.AppendValue(nil, v)); !reflect.DeepEqual(got, v) || len(rest) > 0 {
				t.Errorf("%s: %v came back as %v", typ, v, got)
			}
		}
	}
}

func TestDecimals(t *testing.T) {
	for unscaled, want := range map[int64]string{0: "0.00 0", 5: "0.05 0.05", -50: "-0.50 -0.5", 1000: "10.00 10", -100: "-1.00 -1"} {
		v := Value{Word: uint64(unscaled)}
		if got := string(money.Text(v, new([]byte))) + " " + string(money.ID(v, new([]byte))); got != want {
			t.Errorf("%d is %s as a cell and as an id, want %s", unscaled, got, want)
		}
	}
}

func TestTimes(t *testing.T) {
	micros := meta.TimeUnit{Value: &meta.MicroSeconds{}}
	for want, typ := range map[string]*Type{
		"1970-01-01T00:00:01.5Z": Flat("a", meta.Int64, &meta.TimestampType{Unit: micros, IsAdjustedToUTC: true}),
		"1970-01-01T00:00:01.5":  Flat("a", meta.Int64, &meta.TimestampType{Unit: micros}),
		"00:00:01.5":             Flat("a", meta.Int64, &meta.TimeType{Unit: micros}),
		"6076-11-10":             Flat("a", meta.Int32, &meta.DateType{}),
	} {
		if got := typ.Text(Value{Word: 1_500_000}, new([]byte)); string(got) != want {
			t.Errorf("%s: got %s, want %s", typ, got, want)
		}
	}
}

func TestMerge(t *testing.T) {
	older := *text.leaf()
	older.LogicalType = meta.LogicalType{}
	older.ConvertedType.Set(deprecated.UTF8)
	older.RepetitionType.Set(meta.Required)
	required, err := New([]meta.SchemaElement{older})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		a, b *Type
		want string
	}{
		{required, text, "STRING"},
		{Flat("a", meta.Int32, &meta.NullType{}), required, "STRING"},
		{integer, Flat("a", meta.Int32, &meta.IntType{BitWidth: 32, IsSigned: true}), "INT32"},
		{integer, Flat("a", meta.Int32, &meta.IntType{BitWidth: 32}), "INT64"},
		{money, Flat("a", meta.Int64, &meta.DecimalType{Scale: 3, Precision: 18}), ""},
		{integer, Flat("a", meta.Int32, &meta.DateType{}), ""},
		{text, Flat("a", meta.ByteArray, nil), ""},
	} {
		for _, merged := range []*Type{Merge(c.a, c.b), Merge(c.b, c.a)} {
			if (merged == nil) != (c.want == "") || merged != nil && (merged.String() != c.want || merged.Definition != 1) {
				t.Errorf("%s and %s gave %v, want %q", c.a, c.b, merged, c.want)
			}
		}
	}
}

// Types and cells also come from .csr files.
func FuzzCell(f *testing.F) {
	for _, typ := range []*Type{integer, text, money, Flat("a", meta.Int96, nil)} {
		f.Add(typ.Encode(), typ.AppendValue(nil, Value{Word: 7, Bytes: make([]byte, 12)}))
	}
	f.Fuzz(func(t *testing.T, encoded, cell []byte) {
		err := parallel.Catch(func() error {
			typ, err := Decode(encoded)
			for err == nil && len(cell) > 0 {
				var v Value
				v, cell = typ.NextValue(cell)
				typ.ID(v, new([]byte))
			}
			return err
		})
		if err != nil && strings.Contains(err.Error(), "internal error") {
			t.Fatal(err)
		}
	})
}
