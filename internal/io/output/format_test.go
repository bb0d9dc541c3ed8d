package output

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

func numbered(vertices int) *graph.Graph {
	g := &graph.Graph{}
	for v := range vertices {
		g.Keys = append(g.Keys, graph.Key(7*v))
	}
	return g
}

func push(names *graph.Names, text []byte) {
	names.Text = append(names.Text, text...)
	names.Ends = append(names.Ends, uint64(len(names.Text)))
}

func withNames(g *graph.Graph, names ...string) *graph.Graph {
	for i, name := range names {
		g.Keys = append(g.Keys, graph.Named|graph.Key(i))
		push(&g.Names, []byte(name))
	}
	return g
}

func withColumns(g *graph.Graph, headers []string, rows ...[]string) {
	g.Columns = &graph.Columns{Headers: headers}
	for i := range g.Records {
		var row []byte
		for _, cell := range rows[i%len(rows)] {
			row = graph.AppendCell(row, []byte(cell))
		}
		push(&g.Columns.Rows, row)
	}
}

// decode reads a file without cleave's own readers, and returns its rows without a header.
func decode(t *testing.T, f Format, file []byte) [][]string {
	t.Helper()
	if f.Encoding == Parquet {
		return decodeParquet(t, file)
	}
	var r io.Reader = bytes.NewReader(file)
	var err error
	switch f.Compression {
	case Gzip:
		r, err = gzip.NewReader(r)
	case Zstd:
		r, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
	}
	check(t, err)
	if f.Encoding == NPY {
		return decodeNPY(t, r)
	}
	table := csv.NewReader(r)
	if f.Encoding == TSV {
		table.Comma, table.Comment = '\t', '#'
	}
	rows, err := table.ReadAll()
	check(t, err)
	if f.Encoding == CSV {
		return rows[1:]
	}
	return rows
}

func decodeNPY(t *testing.T, r io.Reader) [][]string {
	file, err := io.ReadAll(r)
	check(t, err)
	start := 10 + int(binary.LittleEndian.Uint16(file[8:]))
	shape := regexp.MustCompile(`^\{'descr': '<i8', 'fortran_order': False, 'shape': \((\d+), ?(\d*)\), \} *\n$`).FindSubmatch(file[10:start])
	if string(file[:8]) != "\x93NUMPY\x01\x00" || start%64 != 0 || shape == nil {
		t.Fatalf("the header is %q", file[:start])
	}
	height, _ := strconv.Atoi(string(shape[1]))
	width, _ := strconv.Atoi(string(shape[2]))
	width = max(width, 1)
	if len(file) != start+8*height*width {
		t.Fatalf("%d bytes follow %q", len(file)-start, file[:start])
	}
	rows := make([][]string, height)
	for i := range height * width {
		rows[i/width] = append(rows[i/width], fmt.Sprint(int64(binary.LittleEndian.Uint64(file[start+8*i:]))))
	}
	return rows
}

func decodeParquet(t *testing.T, file []byte) (rows [][]string) {
	reader, row := parquet.NewReader(bytes.NewReader(file)), make([]parquet.Row, 1)
	for {
		if n, err := reader.ReadRows(row); n == 0 && errors.Is(err, io.EOF) {
			return rows
		} else if n == 0 {
			t.Fatal(err)
		}
		cells := make([]string, len(row[0]))
		for i, value := range row[0] {
			if !value.IsNull() {
				cells[i] = value.String()
			}
		}
		rows = append(rows, cells)
	}
}

func expectRows(t *testing.T, what string, got, want [][]string) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d rows, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !reflect.DeepEqual(got[i], want[i]) {
			t.Fatalf("row %d of %s is %q, want %q", i, what, got[i], want[i])
		}
	}
}

func ends(g *graph.Graph, record int) []string {
	return []string{string(g.AppendID(nil, g.Records[record].U)), string(g.AppendID(nil, g.Records[record].V))}
}

var formats = []Format{tsv, {TSV, Gzip}, {CSV, ""}, {CSV, Zstd}, {Parquet, ""}, {Parquet, Zstd}, {NPY, ""}, {NPY, Gzip}}

func TestEveryFormatGivesTheRecordsBack(t *testing.T) {
	for _, f := range formats {
		g := withNames(numbered(20), "-3", "9223372036854775807")
		if f.Encoding != NPY {
			withNames(g, "a,b", "a\tb", `"q"`, `5" disk`, "two\nlines", " pad ", "New York", "#tag", "%", "007", "Zoë;|")
		}
		parts := randomPartition(g, rowsPerPiece+rowsPerCall+1, 300)
		var whole, ids [][]string
		for i, part := range parts {
			whole, ids = append(whole, append(ends(g, i), fmt.Sprint(part))), append(ids, []string{fmt.Sprint(part)})
		}
		for layout, want := range map[Layout][][]string{Assignment: whole, IDs: ids} {
			options := Options{Layout: layout, Format: f}
			file := write(t, 1, options, g, parts)
			expectRows(t, fmt.Sprint(layout, f), decode(t, f, []byte(file)), want)
			if write(t, 3, options, g, parts) != file {
				t.Errorf("%s as %v depends on the threads", layout, f)
			}
		}
	}
}

func TestCellsStayText(t *testing.T) {
	for _, c := range []struct{ cell, tsv, csv string }{
		{"=1+1", "=1+1", `"'=1+1"`}, {"@bob", "@bob", `"'@bob"`}, {"+A1", "+A1", `"'+A1"`}, {"-2+3", "-2+3", `"'-2+3"`},
		{"'=x", `"'=x"`, `"''=x"`}, {"'tis", `"'tis"`, `"'tis"`}, {"it's", "it's", "it's"}, {"-3", "-3", "-3"}, {"-1.5e3", "-1.5e3", "-1.5e3"}, {"-", "-", "-"},
		{"a b", "a b", "a b"}, {"a,b", "a,b", `"a,b"`}, {`a"b`, `"a""b"`, `"a""b"`}, {`"a`, `"""a"`, `"""a"`}, {"#a", `"#a"`, `"#a"`},
		{"a\rb", "\"a\rb\"", "\"a\rb\""}, {"a ", `"a "`, `"a "`},
	} {
		if tsv, csv := tabs.appendCell(nil, []byte(c.cell)), commas.appendCell(nil, []byte(c.cell)); string(tsv) != c.tsv || string(csv) != c.csv {
			t.Errorf("%q became %s and %s, want %s and %s", c.cell, tsv, csv, c.tsv, c.csv)
		}
	}
}

func TestKeptColumnsFollowThePartAndAreTyped(t *testing.T) {
	g := numbered(5)
	parts := randomPartition(g, 70, 4)
	rows := [][]string{{"1", "0.5", "true", "007", "a,\"b\""}, {"-2", "3", "false", "8", ""}, {"", "", "", "", ""}}
	withColumns(g, []string{"Part", "weight", "ok", "zip", "zip"}, rows[0], rows[1], nil)
	var want [][]string
	for i, part := range parts {
		want = append(want, append(append(ends(g, i), fmt.Sprint(part)), rows[i%3]...))
	}
	files := map[Encoding]string{}
	for _, e := range []Encoding{TSV, CSV, Parquet} {
		files[e] = write(t, 2, Options{Layout: Assignment, Format: Format{Encoding: e}, KeepColumns: true}, g, parts)
		expectRows(t, string(e), decode(t, Format{Encoding: e}, []byte(files[e])), want)
	}
	if !strings.HasPrefix(files[CSV], "source,target,part,Part_2,weight,ok,zip,zip_2\n") {
		t.Errorf("the header is in %.60q", files[CSV])
	}
	var types string
	for _, field := range parquet.NewReader(strings.NewReader(files[Parquet])).Schema().Fields() {
		types += fmt.Sprint(field.Name(), ":", field.Type().Kind(), " ")
	}
	if want := "source:INT64 target:INT64 part:INT64 Part_2:INT64 weight:DOUBLE ok:BOOLEAN zip:BYTE_ARRAY zip_2:BYTE_ARRAY "; types != want {
		t.Errorf("the types are %s, want %s", types, want)
	}
}

func TestNPYRefusesWhatIsNoInt64(t *testing.T) {
	for _, name := range []string{"bob", "007", "-0", "+1", "9223372036854775808"} {
		_, err := NewPlan(parallel.NewPool(1, nil), withNames(numbered(2), "-1", name), Options{Layout: Assignment, Format: Format{Encoding: NPY}})
		if err == nil || !strings.Contains(err.Error(), strconv.Quote(name)) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
