package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	library "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding"
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/graph"
	"cleave/internal/io/input/ends"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/formattest"
	"cleave/internal/sys/parallel"
	"cleave/internal/testutil"
)

var keep = format.Options{KeepColumns: true}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write[T any](rows []T, options ...library.WriterOption) []byte {
	var file bytes.Buffer
	must(0, library.Write(&file, rows, options...))
	return file.Bytes()
}

func samples() [][]byte {
	return [][]byte{must(os.ReadFile("testdata/types.parquet")), must(os.ReadFile("testdata/types-v2.parquet"))}
}

func TestEveryType(t *testing.T) {
	const want = "-128|18446744073709551615|4294967295||3|true|007|-0.05|100000000000000000000|1969-07-20|1969-07-20T20:17:40.5|00000000-0000-0000-0000-000000000001|1| " +
		"7|7||0.1|1000000000000000||Zoë|12.30|7|||||"
	const text, integer, real = graph.Text, graph.Integer, graph.Real
	for _, file := range samples() {
		formattest.Want(t, "all columns", formattest.ReadBinary(t, Format, file, keep), want)
		table := must(formattest.Open(Format, file, keep))
		if kinds := []graph.Kind{integer, real, real, graph.Boolean, text, real, integer, text, text, text, integer, text}; !slices.Equal(table.Kinds, kinds) || table.Headers[10] != "place.x" {
			t.Errorf("got the headers %q with the kinds %v", table.Headers, table.Kinds)
		}
		for columns, want := range map[[2]string]string{
			{"NAME", "whole"}: "007|3 Zoë|1000000000000000",
			{"9", "1"}:        "100000000000000000000|-128 7|7",
			{"src", "u32"}:    `error: row 2, column "u32": the id is null`,
			{"src", "1"}:      "error: twice",
			{"src", "15"}:     "error: column 15",
		} {
			formattest.Want(t, columns[1], formattest.ReadBinary(t, Format, file, format.Options{Columns: columns, OneSide: true}), want)
		}
	}
}

func TestPublicSamples(t *testing.T) {
	for name, want := range map[string]struct {
		records int
		first   string
	}{"follows.parquet": {4, "Adam|Karissa"}, "graphar-knows-chunk0": {667, "0|87"}} {
		file := must(os.ReadFile(testutil.Path(t, "formats/"+name)))
		rows := strings.Fields(formattest.ReadBinary(t, Format, file, format.Options{}))
		if !Format.Detect(name, file[:512]) || len(rows) != want.records || rows[0] != want.first {
			t.Errorf("%s: got %d rows from %s", name, len(rows), rows[0])
		}
	}
}

type edge struct {
	Src    int64
	Dst    string
	Weight *int32
}

func randomEdges(n int) (edges []edge, rows []string) {
	random := rand.New(rand.NewPCG(1, 0))
	for i := range n {
		e, weight := edge{Src: int64(random.Uint64()) >> (i / 100 % 64), Dst: fmt.Sprint("node"[:i%5], random.IntN(300))}, ""
		if i%1000 < 700 || random.IntN(2) == 0 {
			e.Weight = new(int32(random.Uint32()) >> (i / 200 % 32))
			weight = fmt.Sprint(*e.Weight)
		}
		edges, rows = append(edges, e), append(rows, fmt.Sprintf("%d|%s|%s", e.Src, e.Dst, weight))
	}
	return edges, rows
}

func TestAnyRangeInEveryEncodingAndCodec(t *testing.T) {
	const n = 7000
	edges, want := randomEdges(n)
	codecs := []compress.Codec{&library.Uncompressed, &library.Snappy, &library.Gzip, &library.Zstd, &library.Lz4Raw, &library.Brotli}
	for i, encodings := range [][2]encoding.Encoding{
		{&library.Plain, &library.Plain},
		{&library.RLEDictionary, &library.RLEDictionary},
		{&library.DeltaBinaryPacked, &library.DeltaByteArray},
		{&library.ByteStreamSplit, &library.DeltaLengthByteArray},
	} {
		for j, codec := range codecs {
			file := write(edges, library.Compression(codec), library.DataPageVersion(1+(i+j)%2), library.MaxRowsPerRowGroup(3000), library.PageBufferSize(4096<<j),
				library.DefaultEncodingFor(library.Int64, encodings[0]), library.DefaultEncodingFor(library.Int32, encodings[0]), library.DefaultEncodingFor(library.ByteArray, encodings[1]))
			table := must(formattest.Open(Format, file, keep))
			if !slices.Equal(table.Cuts, []int64{0, 3000, 6000}) {
				t.Errorf("got the cuts %v", table.Cuts)
			}
			bare := must(formattest.Rows(t, must(formattest.Open(Format, file, format.Options{})), 0, n))
			if !slices.EqualFunc(bare, want, func(ends, row string) bool { return strings.HasPrefix(row, ends+"|") }) {
				t.Errorf("%v with %v: the ends differ without the cells", encodings, codec)
			}
			for _, r := range [][2]int64{{0, n}, {2999, 3001}, {2500, 2600}, {n - 1, n}} {
				if got, err := formattest.Rows(t, table, r[0], r[1]); err != nil || !slices.Equal(got, want[r[0]:r[1]]) {
					t.Errorf("%v with %v: rows %v differ: %v", encodings, codec, r, err)
				}
			}
		}
	}
}

func TestHadoopFrames(t *testing.T) {
	text := bytes.Repeat([]byte("edge "), 50)
	block := must(library.Lz4Raw.Encode(nil, text))
	frame := slices.Concat(binary.BigEndian.AppendUint64(nil, uint64(len(text))<<32|uint64(len(block))), block)
	got := make([]byte, 3*len(text))
	unpack(meta.Lz4, got[:len(text)], block)
	unpack(meta.Lz4, got[len(text):], bytes.Repeat(frame, 2))
	if !bytes.Equal(got, bytes.Repeat(text, 3)) {
		t.Error("the text differs")
	}
}

func TestEndsAndCells(t *testing.T) {
	type (
		usual struct{ ID, Target, Source int32 }
		lists struct {
			Src, Dst int32
			Tags     []string
		}
		decimals struct {
			Src int64    `parquet:",decimal(2:18)"`
			Dst [16]byte `parquet:",decimal(1:38)"`
		}
		floats struct {
			Src float64
			Dst *float32
		}
	)
	minusOne := [16]byte(append(bytes.Repeat([]byte{0xff}, 15), 0xf6))
	for want, file := range map[string][]byte{
		"3|2|1":                     write([]usual{{1, 2, 3}}),
		"1|2| 2|3|a,b":              write([]lists{{1, 2, nil}, {2, 3, []string{"a", "b"}}}),
		"7|7 100|-1 0|0 1.5|0.1":    write([]decimals{{700, [16]byte{15: 70}}, {10000, minusOne}, {}, {150, [16]byte{15: 1}}}),
		"1|2 -3|4":                  write([]floats{{1, new(float32(2))}, {-3, new(float32(4))}}),
		"error: may have been":      write([]floats{{1, new(float32(1 << 24))}}),
		"error: not a whole number": write([]floats{{1, new(float32(1))}, {0.5, new(float32(1))}}),
		"error: needs two columns":  write([]struct{ A int32 }{{1}}),
		"error: over the limit":     write([]edge{{Dst: strings.Repeat("x", maxIDSize+1)}}),
	} {
		formattest.Want(t, want, formattest.ReadBinary(t, Format, file, keep), want)
		if !strings.Contains(want, "|") || strings.Count(strings.Fields(want)[0], "|") == 1 {
			formattest.Want(t, want, formattest.ReadBinary(t, Format, file, format.Options{}), want)
		}
	}
	file := write([]lists{{1, 2, nil}})
	formattest.Want(t, "a list as an end", formattest.ReadBinary(t, Format, file, format.Options{Columns: [2]string{"1", "3"}}), "error: holds lists")
}

func TestMissingEndsStopOrAreSkipped(t *testing.T) {
	type row struct {
		Src  *float64
		Dst  string
		Tags []int32
	}
	for name, missing := range map[string]row{"null": {nil, "x", []int32{8, 9}}, "NaN": {new(math.NaN()), "x", nil}, "empty": {new(1.0), "", nil}} {
		file := write([]row{{new(1.0), "a", []int32{1}}, missing, {new(2.0), "b", []int32{2, 3}}})
		formattest.Want(t, name, formattest.ReadBinary(t, Format, file, format.Options{}), "error: row 2, column")
		formattest.Want(t, name, formattest.ReadBinary(t, Format, file, keep), "error: --skip-incomplete")
		formattest.Want(t, name, formattest.ReadBinary(t, Format, file, format.Options{SkipIncomplete: true}), "1|a 2|b")
		formattest.Want(t, name, formattest.ReadBinary(t, Format, file, format.Options{SkipIncomplete: true, KeepColumns: true}), "1|a|1 2|b|2,3")
	}
}

func TestListsFromAnyRow(t *testing.T) {
	type row struct {
		Src, Dst int32
		Tags     []int64
	}
	var rows []row
	var want []string
	for i := range 3000 {
		tags := slices.Repeat([]int64{int64(i)}, i%7)
		rows = append(rows, row{int32(i), int32(i / 2), tags})
		want = append(want, fmt.Sprintf("%d|%d|%s", i, i/2, strings.ReplaceAll(strings.Trim(fmt.Sprint(tags), "[]"), " ", ",")))
	}
	for version := 1; version <= 2; version++ {
		table := must(formattest.Open(Format, write(rows, library.PageBufferSize(512), library.MaxRowsPerRowGroup(1100), library.DataPageVersion(version)), keep))
		for _, r := range [][2]int64{{0, 3000}, {1099, 1101}, {777, 2345}, {2999, 3000}} {
			if got, err := formattest.Rows(t, table, r[0], r[1]); err != nil || !slices.Equal(got, want[r[0]:r[1]]) {
				t.Errorf("version %d: rows %v differ: %v", version, r, err)
			}
		}
	}
}

// Each of these writers does something that parquet-go's own does not.
func TestOtherWriters(t *testing.T) {
	for name, want := range map[string]string{
		"duckdb-v2":   "4294967295|-2147483648 1|2147483647 3000000000|0",
		"fastparquet": "a|b|1969-07-20T20:17:40.5 b|c|",
		"nested-v2":   "1|2|1,|a,b|k|1 2|3||||",
	} {
		formattest.Want(t, name, formattest.ReadBinary(t, Format, must(os.ReadFile("testdata/"+name+".parquet")), keep), want)
	}
}

func TestCodecsMayDifferBetweenGroups(t *testing.T) {
	first, second := write([]edge{{1, "a", nil}}), write([]edge{{2, "b", nil}}, library.Compression(&library.Zstd))
	body := first[:footerStart(first)]
	file := withFooter(slices.Concat(body, second), func(f *meta.FileMetaData) {
		for i := range f.RowGroups[0].Columns {
			f.RowGroups[0].Columns[i].MetaData.DataPageOffset += int64(len(body))
		}
		f.NumRows, f.RowGroups = 2, append(footerOf(first).RowGroups, f.RowGroups...)
	})
	formattest.Want(t, "two codecs", formattest.ReadBinary(t, Format, file, format.Options{}), "1|a 2|b")
}

func TestLargeGroupsAreCutAndSampledThroughout(t *testing.T) {
	type row struct{ Type, A, B int32 }
	rows := make([]row, 2*rowsPerCut+5)
	for i := range rows {
		rows[i] = row{int32(i / (len(rows) - 9999)), int32(i), int32(i + 1)}
	}
	file := write(rows, library.DefaultEncodingFor(library.Int32, &library.DeltaBinaryPacked), library.Compression(&library.Zstd))
	table := must(formattest.Open(Format, file, format.Options{Columns: [2]string{"A", "B"}}))
	if !slices.Equal(table.Cuts, []int64{0, rowsPerCut + 2}) {
		t.Fatalf("got the cuts %v", table.Cuts)
	}
	if got := must(formattest.Rows(t, table, rowsPerCut+2, rowsPerCut+3)); got[0] != "1048578|1048579" {
		t.Errorf("the second piece starts with %q", got)
	}
	sample := openFile(bytes.NewReader(file), int64(len(file)), maxPageSize).sample()
	types, as := sample.Columns[0].Load(), sample.Columns[1].Load()
	if len(as) != ends.SampleRows || as[0] != "0" || as[1] != "1" || types[len(types)-1] != "1" {
		t.Errorf("the sample has %d rows, from %s to %s", len(as), as[0], as[len(as)-1])
	}
}

func TestWorkersShareTheRoomForPages(t *testing.T) {
	edges, _ := randomEdges(5000)
	data := write(edges)
	f := openFile(bytes.NewReader(data), int64(len(data)), maxPageSize)
	s := f.newScanner(f.columns)
	s.seek(0)
	f.budget.size = s.held + s.held/2
	s.close()
	var workers sync.WaitGroup
	var inside atomic.Int32
	for range 8 {
		workers.Go(func() {
			s := f.newScanner(f.columns)
			defer s.close()
			s.seek(0)
			if inside.Add(1) > 1 {
				t.Error("two workers hold pages, with room for one")
			}
			runtime.Gosched()
			inside.Add(-1)
		})
	}
	workers.Wait()
	f.budget.size /= 2
	if err := parallel.Catch(func() error { s.seek(0); return nil }); err == nil || !strings.Contains(err.Error(), "--memory") {
		t.Errorf("pages that cannot fit gave %v", err)
	}
}
