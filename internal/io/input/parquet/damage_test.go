package parquet

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"runtime"
	"slices"
	"testing"

	library "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/io/coltype"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/formattest"
)

const magic = coltype.Magic

func footerStart(file []byte) int {
	return len(file) - 8 - int(binary.LittleEndian.Uint32(file[len(file)-8:]))
}

func footerOf(file []byte) *meta.FileMetaData {
	f := new(meta.FileMetaData)
	must(coltype.DecodeStruct(file[footerStart(file):], f))
	return f
}

// withFooter returns file with its footer edited.
func withFooter(file []byte, edit func(*meta.FileMetaData)) []byte {
	f := footerOf(file)
	edit(f)
	return sealed(file[:footerStart(file)], must(thrift.Marshal(new(thrift.CompactProtocol), f)))
}

// withPage returns a file whose two columns, which hold values like T, are each this page.
func withPage[T any](codec meta.CompressionCodec, encoding meta.Encoding, values, size int32, body []byte) []byte {
	header := meta.PageHeader{UncompressedPageSize: size, CompressedPageSize: int32(len(body))}
	header.DataPageHeader.Set(meta.DataPageHeader{NumValues: values, Encoding: encoding})
	page := append(must(thrift.Marshal(new(thrift.CompactProtocol), &header)), body...)
	f := footerOf(write([]struct{ Src, Dst T }{{}}))
	f.NumRows, f.RowGroups[0].NumRows = int64(values), int64(values)
	for i := range f.RowGroups[0].Columns {
		m := &f.RowGroups[0].Columns[i].MetaData
		m.Codec, m.NumValues, m.DataPageOffset, m.TotalCompressedSize = codec, int64(values), int64(len(magic)), int64(len(page))
	}
	return sealed(append([]byte(magic), page...), must(thrift.Marshal(new(thrift.CompactProtocol), f)))
}

func varints(numbers ...uint64) (encoded []byte) {
	for _, n := range numbers {
		encoded = binary.AppendUvarint(encoded, n)
	}
	return encoded
}

func wantCheapRefusal(t *testing.T, f format.Binary, name string, file []byte, want string) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	formattest.Want(t, name, formattest.ReadBinary(t, f, file, keep), "error: "+want)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 16<<20 {
		t.Errorf("%s: allocated %d bytes", name, allocated)
	}
}

func TestHostilePagesAllocateLittle(t *testing.T) {
	const most, none = math.MaxInt32, meta.Uncompressed
	zeros := make([]byte, 32<<20)
	for _, codec := range []compress.Codec{&library.Snappy, &library.Gzip, &library.Zstd, &library.Lz4Raw, &library.Brotli} {
		bomb, code := must(codec.Encode(nil, zeros)), codec.CompressionCodec()
		wantCheapRefusal(t, Format, codec.String(), withPage[int64](code, meta.Plain, 1, 8, bomb), "cannot be unpacked")
		wantCheapRefusal(t, Format, codec.String(), withPage[int64](code, meta.Plain, 1, most, bomb[:10]), "sizes that disagree")
	}
	// Blocks of 65,536 equal deltas take two bytes each.
	manyDeltas := append(varints(1<<16, 1, most, 0), zeros[:1<<16]...)
	oneDelta := varints(128, 4, 1, 0)
	const length = 8 << 10
	prefixes := must(library.DeltaByteArray.EncodeByteArray(nil, zeros, func() (offsets []uint32) {
		for at := 0; at <= len(zeros); at += length {
			offsets = append(offsets, uint32(at))
		}
		return offsets
	}()))
	longRun := append([]byte{1}, append(varints(2*most), 1)...)
	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"values":          {withPage[int64](none, meta.DeltaBinaryPacked, most, 0, manyDeltas), "over the limit"},
		"deltas":          {withPage[int64](none, meta.DeltaBinaryPacked, 1, 0, manyDeltas), "other counts"},
		"lengths":         {withPage[string](none, meta.DeltaLengthByteArray, 1, 0, manyDeltas), "other counts"},
		"suffixes":        {withPage[string](none, meta.DeltaByteArray, 1, 0, append(oneDelta, manyDeltas...)), "other counts"},
		"shared prefixes": {withPage[string](none, meta.DeltaByteArray, int32(len(zeros)/length), 0, prefixes), "over the limit"},
		"floats":          {withPage[float64](none, meta.ALP, 1, 0, []byte{0, 0, 15, 0xff, 0xff, 0xff, 0x7f}), "other counts"},
		"a run":           {withPage[int64](none, meta.RLEDictionary, 1, 0, longRun), "cannot be decoded"},
		"too few values":  {withPage[int64](none, meta.Plain, 2, 0, zeros[:8]), "cannot be decoded"},
	} {
		wantCheapRefusal(t, formatWithin(1<<20), name, c.file, c.want)
	}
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
		"column \"src\" has fewer rows": declare(1e12),
		"fewer rows than the footer":    declare(1e6),
		"more rows than the footer":     declare(1),
		"its row groups hold 2":         withFooter(good, func(f *meta.FileMetaData) { f.NumRows = 1e12 }),
		"lies outside":                  withFooter(good, func(f *meta.FileMetaData) { f.RowGroups[0].Columns[0].MetaData.TotalCompressedSize = 1e12 }),
		"codec LZO":                     withFooter(good, func(f *meta.FileMetaData) { f.RowGroups[0].Columns[0].MetaData.Codec = meta.LZO }),
		"footer cannot be decoded":      sealed([]byte(magic), []byte{0x29, 0xfc, 0xff, 0xff, 0xff, 0xff, 0x07, 0}), // a list of 2^31-1
		"cannot be decoded":             sealed([]byte(magic), bytes.Repeat([]byte{0x1c}, 1<<20)),                   // structures in structures
		"fails its checksum":            flipped,
		"copied to its end":             good[:len(good)-1],
		"encrypted":                     append(slices.Clone(good[:len(good)-4]), encryptedMagic...),
	} {
		wantCheapRefusal(t, Format, want, file, want)
	}
}

// Read fails the test on a crash, and on a wrong number of records.
func TestEveryByteDamaged(t *testing.T) {
	file := samples()[1]
	for i := range file {
		for _, mask := range []byte{0x01, 0xff} {
			file[i] ^= mask
			formattest.ReadBinary(t, Format, file, keep)
			file[i] ^= mask
		}
	}
}

func FuzzParquet(f *testing.F) {
	edges, _ := randomEdges(40)
	for _, file := range append(samples(), write(edges), write(edges, library.DefaultEncoding(&library.RLEDictionary))) {
		f.Add(file)
	}
	for _, name := range []string{"duckdb-v2", "fastparquet", "nested-v2"} {
		f.Add(must(os.ReadFile("testdata/" + name + ".parquet")))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		formattest.ReadBinary(t, formatWithin(1<<20), file, keep)
		formattest.ReadBinary(t, formatWithin(1<<20), file, format.Options{Columns: [2]string{"1", "2"}, SkipIncomplete: true})
	})
}
