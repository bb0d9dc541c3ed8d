package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	library "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/graph"
	"cleave/internal/input/binarytest"
	"cleave/internal/input/format"
	"cleave/internal/sharedtest"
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
		binarytest.Want(t, "all columns", binarytest.Read(t, Format, file, keep), want)
		table := must(binarytest.Open(Format, file, keep))
		if kinds := []graph.Kind{integer, real, real, graph.Boolean, text, real, integer, text, text, text, integer, text}; !slices.Equal(table.Kinds, kinds) || table.Headers[10] != "place.x" {
			t.Errorf("got the headers %q with the kinds %v", table.Headers, table.Kinds)
		}
		for columns, want := range map[[2]string]string{
			{"NAME", "whole"}: "007|3 Zoë|1000000000000000",
			{"9", "1"}:        "100000000000000000000|-128 7|7",
			{"src", "u32"}:    `error: row 2, column "u32": the id is null`,
			{"src", "1"}:      "error: twice",
			{"src", "15"}:     `error: no column "15"`,
		} {
			binarytest.Want(t, columns[1], binarytest.Read(t, Format, file, format.Options{Columns: columns}), want)
		}
	}
}

func TestPublicSamples(t *testing.T) {
	for name, want := range map[string]struct {
		records int
		first   string
	}{"follows.parquet": {4, "Adam|Karissa"}, "graphar-knows-chunk0": {667, "0|87"}} {
		file := must(os.ReadFile(sharedtest.Path(t, "formats/"+name)))
		rows := strings.Fields(binarytest.Read(t, Format, file, format.Options{}))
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
			table := must(binarytest.Open(Format, file, keep))
			if !slices.Equal(table.Cuts, []int64{0, 3000, 6000}) {
				t.Errorf("got the cuts %v", table.Cuts)
			}
			for _, r := range [][2]int64{{0, n}, {2999, 3001}, {2500, 2600}, {n - 1, n}} {
				if got, err := binarytest.Rows(t, table, r[0], r[1]); err != nil || !slices.Equal(got, want[r[0]:r[1]]) {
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
	if !bytes.Equal(unpack(meta.Lz4, nil, block, len(text)), text) || !bytes.Equal(unpack(meta.Lz4, nil, bytes.Repeat(frame, 2), 2*len(text)), bytes.Repeat(text, 2)) {
		t.Error("the text differs")
	}
}

func TestChoiceOfColumns(t *testing.T) {
	type (
		usual   struct{ ID, Target, Source int32 }
		weighed struct{ User, Item, Rating int32 }
		unclear struct{ A, B, C int32 }
		indexed struct {
			ID, A int32
			B     string
		}
		lists struct {
			A, B int32
			C    []string
		}
	)
	for want, file := range map[string][]byte{
		"3|2|1":                                   write([]usual{{1, 2, 3}}),
		"1|2|3":                                   write([]weighed{{1, 2, 3}}),
		`error: "A", "B", "C" with --columns`:     write([]unclear{{1, 2, 3}}),
		`error: "ID", "A", "B" with --columns`:    write([]indexed{{1, 2, "c"}}),
		"error: lists, which cannot be kept":      write([]lists{{1, 2, nil}}),
		`error: row 1, column "Dst": the id is e`: write([]edge{{}}),
		"error: needs two columns":                write([]struct{ A int32 }{{1}}),
	} {
		binarytest.Want(t, want, binarytest.Read(t, Format, file, keep), want)
	}
}

// withFooter returns file with its footer edited.
func withFooter(file []byte, edit func(*meta.FileMetaData)) []byte {
	start := len(file) - 8 - int(binary.LittleEndian.Uint32(file[len(file)-8:]))
	var f meta.FileMetaData
	must(decodeStruct(file[start:], &f))
	edit(&f)
	return sealed(file[:start], must(thrift.Marshal(new(thrift.CompactProtocol), &f)))
}

func sealed(body, footer []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(slices.Concat(body, footer), uint32(len(footer))), magic...)
}

func TestDamageAllocatesLittle(t *testing.T) {
	good := samples()[0]
	declare := func(rows int64) []byte {
		return withFooter(good, func(f *meta.FileMetaData) {
			f.NumRows, f.RowGroups[0].NumRows = rows, rows
			for i := range f.RowGroups[0].Columns {
				f.RowGroups[0].Columns[i].MetaData.NumValues = rows
			}
		})
	}
	flipped := slices.Clone(good)
	flipped[30] ^= 1
	for want, file := range map[string][]byte{
		"declares 1000000000000 rows in": declare(1e12),
		"fewer rows than the footer":     declare(1e6),
		"more rows than the footer":      declare(1),
		"its row groups hold 2":          withFooter(good, func(f *meta.FileMetaData) { f.NumRows = 1e12 }),
		"lies outside":                   withFooter(good, func(f *meta.FileMetaData) { f.RowGroups[0].Columns[0].MetaData.TotalCompressedSize = 1e12 }),
		"codec LZO":                      withFooter(good, func(f *meta.FileMetaData) { f.RowGroups[0].Columns[0].MetaData.Codec = meta.LZO }),
		"footer cannot be decoded":       sealed([]byte(magic), []byte{0x29, 0xfc, 0xff, 0xff, 0xff, 0xff, 0x07, 0}), // a list of 2^31-1
		"cannot be decoded":              sealed([]byte(magic), bytes.Repeat([]byte{0x1c}, 1<<20)),                   // structures in structures
		"fails its checksum":             flipped,
		"copied to its end":              good[:len(good)-1],
		"encrypted":                      append(slices.Clone(good[:len(good)-4]), encryptedMagic...),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		binarytest.Want(t, want, binarytest.Read(t, Format, file, keep), "error: "+want)
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 8<<20 {
			t.Errorf("%s: allocated %d bytes", want, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

// Read fails the test on a crash, and on a wrong number of records.
func TestEveryByteDamaged(t *testing.T) {
	file := samples()[1]
	for i := range file {
		for _, mask := range []byte{0x01, 0xff} {
			file[i] ^= mask
			binarytest.Read(t, Format, file, keep)
			file[i] ^= mask
		}
	}
}

func FuzzParquet(f *testing.F) {
	edges, _ := randomEdges(40)
	for _, file := range append(samples(), write(edges), write(edges, library.DefaultEncoding(&library.RLEDictionary))) {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) { binarytest.Read(t, Format, file, keep) })
}
