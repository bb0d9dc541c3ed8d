package array

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/formattest"
	"cleave/internal/sys/mem"
)

func pack[T any](order binary.ByteOrder, values ...T) []byte {
	data, _ := binary.Append(nil, order, values)
	return data
}

func little[T any](values ...T) []byte { return pack(binary.LittleEndian, values...) }

func big[T any](values ...T) []byte { return pack(binary.BigEndian, values...) }

func npyVersion(version byte, dict string, data []byte) []byte {
	length := little(uint32(len(dict)))
	if version == 1 {
		length = length[:2]
	}
	return slices.Concat([]byte(npyMagic), []byte{version, 0}, length, []byte(dict), data)
}

func npy(descr, fortran, shape string, data []byte) []byte {
	return npyVersion(1, fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }  \n", descr, fortran, shape), data)
}

var (
	six      = little[int64](1, 2, 3, 4, 5, 6)
	square   = npy("<i8", "False", "2, 2", six[:32])
	npyCases = []struct {
		name string
		file []byte
		opts format.Options
		want string
	}{
		{name: "Mx2", file: npy("<i8", "False", "3, 2", six), want: "1|2 3|4 5|6"},
		{name: "2xM", file: npy("<i8", "False", "2, 3", six), want: "1|4 2|5 3|6"},
		{name: "Mx2, Fortran", file: npy("<i8", "True", "3, 2", six), want: "1|4 2|5 3|6"},
		{name: "2xM, Fortran", file: npy("<i8", "True", "2L, 3L", six), want: "1|2 3|4 5|6"},
		{name: "version 2", file: npyVersion(2, `{"shape":(3,2),"fortran_order":False,"descr":"<u8"}`, six), want: "1|2 3|4 5|6"},
		{name: "version 3", file: npyVersion(3, `{'descr':'<u8','fortran_order':False,'shape':(3,2)}`, six), want: "1|2 3|4 5|6"},
		{name: "version 4", file: npyVersion(4, "{}", six), want: "error: version 4.0"},
		{name: "i1", file: npy("|i1", "False", "1, 2", []byte{255, 7}), want: "-1|7"},
		{name: "u1", file: npy("|u1", "False", "2, 1", []byte{255, 7}), want: "255|7"},
		{name: ">i2", file: npy(">i2", "False", "1, 2", big[int16](-300, 300)), want: "-300|300"},
		{name: "<u2", file: npy("<u2", "False", "1, 2", little[uint16](65535, 1)), want: "65535|1"},
		{name: "<i4", file: npy("<i4", "False", "1, 2", little[int32](math.MinInt32, 1)), want: "-2147483648|1"},
		{name: ">u4", file: npy(">u4", "False", "1, 2", big[uint32](math.MaxUint32, 1)), want: "4294967295|1"},
		{name: ">i8", file: npy(">i8", "False", "1, 2", big[int64](math.MinInt64, 1<<62)), want: "-9223372036854775808|4611686018427387904"},
		{name: "<u8", file: npy("<u8", "False", "1, 2", little[uint64](math.MaxUint64, 1<<40)), want: "18446744073709551615|1099511627776"},
		{name: "f8", file: npy("<f8", "False", "1, 2", little[float64](0, -1e15)), want: "0|-1000000000000000"},
		{name: "f2", file: npy(">f2", "False", "1, 2", big[uint16](0x3c00, 0xe7ff)), want: "1|-2047"},
		{name: "fraction", file: npy("<f4", "False", "2, 1", little[float32](1, 2.5)), want: "error: edge 1: 2.5 is not a whole"},
		{name: "NaN", file: npy("<f8", "False", "2, 1", little(1, math.NaN())), want: "error: NaN is not a whole"},
		{name: "rounded", file: npy("<f4", "False", "2, 1", little[float32](1, 1<<24)), want: "error: may have been rounded"},
		{name: "2x2", file: square, want: "error: --columns 1,2 if each row is an edge, or --format npy-2xm"},
		{name: "2x2 by row", file: square, opts: format.Options{Columns: [2]string{"1", "2"}}, want: "1|2 3|4"},
		{name: "2x2 by column", file: square, opts: format.Options{Format: "npy-2xm"}, want: "1|3 2|4"},
		{name: "2x2, symmetric", file: npy("|u1", "False", "2, 2", []byte{0, 1, 1, 0}), want: "0|1 1|0"},
		{name: "triples", file: npy("<i8", "False", "1, 6", six), want: "error: choose two with --columns"},
		{name: "triples, chosen", file: npy("<i8", "False", "1, 3", six[:24]), opts: format.Options{Columns: [2]string{"3", "1"}, KeepColumns: true}, want: "3|1|2"},
		{name: "no such column", file: square, opts: format.Options{Columns: [2]string{"1", "3"}}, want: `error: no column "3"`},
		{name: "columns of 2xM", file: npy("<i8", "False", "2, 3", six), opts: format.Options{Columns: [2]string{"1", "2"}}, want: "error: leave out --columns"},
		{name: "pickle", file: npy("|O", "False", "3, 2", six), want: "error: pickled"},
		{name: "strings", file: npy("<U2", "False", "3, 2", six), want: `error: type "<U2"`},
		{name: "fields", file: npyVersion(1, `{'descr': [('u', '<i8')], 'fortran_order': False, 'shape': (6,)}`, six), want: "error: named fields"},
		{name: "flat", file: npy("<i8", "False", "6,", six), want: "error: 1-dimensional"},
		{name: "cut short", file: npy("<i8", "False", "2, 1000000000000", six), want: "error: cut short"},
		{name: "count wraps", file: npy("<i8", "False", "4611686018427387904, 4", nil), want: "error: cut short"},
		{name: "two arrays", file: append(npy("<i8", "False", "3, 2", six), square...), want: "error: follow the array"},
	}
)

func TestNPY(t *testing.T) {
	for _, c := range npyCases {
		formattest.Want(t, c.name, formattest.ReadBinary(t, NPY, c.file, c.opts), c.want)
	}
}

func edgeList(vertices uint32, edges uint64, ends ...uint32) []byte {
	return slices.Concat(little(vertices), little(edges), little(ends...))
}

func TestBinEdgeList(t *testing.T) {
	for want, file := range map[string][]byte{
		"0|1 4000000000|1":                    edgeList(4000000001, 2, 0, 1, 4000000000, 1),
		"error: edge 2: the id 9 is beyond":   edgeList(3, 2, 0, 1, 9, 1),
		"error: declares 1000000000000 edges": edgeList(3, 1e12, 0, 1),
		"error: but 12 bytes follow":          edgeList(3, 1, 0, 1, 2),
		"error: cut short":                    {1, 2, 3},
	} {
		formattest.Want(t, want, formattest.ReadBinary(t, BinEdgeList, file, format.Options{}), want)
	}
}

func TestBinEdgeListIsKnownByItsSize(t *testing.T) {
	path := filepath.Join(t.TempDir(), "graph")
	for content, want := range map[string]bool{string(edgeList(2, 1, 0, 1)): true, string(edgeList(2, 2, 0, 1)): false, "1 2\n3 4\n5 6\n7 8\n9 0\n": false} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := BinEdgeList.Detect(path, []byte(content)); got != want {
			t.Errorf("%q: got %v", content, got)
		}
	}
}

func TestAnyRange(t *testing.T) {
	const m = 3*stepSize + 5
	numbers := make([]int32, 2*m)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	for fortran, want := range map[string]func(i int64) string{
		"False": func(i int64) string { return fmt.Sprint(i, "|", m+i) },
		"True":  func(i int64) string { return fmt.Sprint(2*i, "|", 2*i+1) },
	} {
		table, err := formattest.Open(NPY, npy("<i4", fortran, fmt.Sprint("2, ", m), little(numbers...)), format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range [][2]int64{{0, m}, {7, 7}, {stepSize - 1, 2*stepSize + 3}, {m - 1, m}} {
			rows, err := formattest.Rows(t, table, r[0], r[1])
			if err != nil {
				t.Fatal(err)
			}
			for i, row := range rows {
				if row != want(r[0]+int64(i)) {
					t.Fatalf("Fortran order %s, range %v: row %d is %s", fortran, r, i, row)
				}
			}
		}
	}
}

func FuzzNPY(f *testing.F) {
	for _, c := range npyCases {
		f.Add(c.file, c.opts.Columns[0], c.opts.Columns[1])
	}
	f.Fuzz(func(t *testing.T, file []byte, u, v string) {
		formattest.ReadBinary(t, NPY, file, format.Options{Columns: [2]string{u, v}, KeepColumns: true})
	})
}

func FuzzBinEdgeList(f *testing.F) {
	f.Add(edgeList(3, 2, 0, 1, 2, 1))
	f.Fuzz(func(t *testing.T, file []byte) { formattest.ReadBinary(t, BinEdgeList, file, format.Options{}) })
}

func FuzzWeights(f *testing.F) {
	f.Add(npy("|b1", "False", "(3,)", []byte{1, 0, 1}))
	f.Add(npy("<f4", "True", "(2, 2)", little[float32](1, 2, 0.5, 0)))
	f.Fuzz(func(t *testing.T, file []byte) {
		columns, err := ReadWeights(bytes.NewReader(file), int64(len(file)))
		for _, column := range columns {
			if err == nil && !format.IsWeight(slices.Min(column)) {
				t.Errorf("%v was accepted", column)
			}
			mem.Free(column)
		}
	})
}
