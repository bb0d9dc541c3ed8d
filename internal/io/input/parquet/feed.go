package parquet

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/sys/parallel"
)

// A feed gives the library's page reader some pages of a chunk, each unpacked and checked.
type feed struct {
	file   *file
	column *column
	codec  meta.CompressionCodec
	pages  []page // those that are left
	err    error

	// What is left of the current page is head and then body.
	head []byte
	body body
	*buffers
}

// A body is the end of a page. It is unpacked late, so that it can go straight to the library's buffer.
type body struct {
	codec meta.CompressionCodec
	bytes []byte
	size  int // once it is unpacked
}

func plainBody(bytes []byte) body { return body{meta.Uncompressed, bytes, len(bytes)} }

type buffers struct{ packed, unpacked []byte }

var spareBuffers = sync.Pool{New: func() any { return new(buffers) }}

// ReadAt serves the library's buffered reader, which reads in order and takes what it gets.
func (s *feed) ReadAt(dst []byte, _ int64) (n int, err error) {
	if s.err != nil {
		return 0, s.err
	}
	if len(s.head)+s.body.size+len(s.pages) == 0 {
		return 0, io.EOF
	}
	s.err = parallel.Catch(func() error {
		if len(s.head)+s.body.size == 0 {
			s.load()
		}
		n = s.take(dst)
		return nil
	})
	return n, s.err
}

func (s *feed) take(dst []byte) (n int) {
	switch {
	case len(s.head) > 0:
		n = copy(dst, s.head)
		s.head = s.head[n:]
	case s.body.codec != meta.Uncompressed && len(dst) >= s.body.size:
		n = s.body.size
		unpack(s.body.codec, dst[:n], s.body.bytes)
		s.body = body{}
	default:
		rest := s.unpackBody()
		n = copy(dst, rest)
		s.body = plainBody(rest[n:])
	}
	return n
}

func (s *feed) unpackBody() []byte {
	if s.body.codec == meta.Uncompressed {
		return s.body.bytes
	}
	s.unpacked = slices.Grow(s.unpacked[:0], s.body.size)[:s.body.size]
	unpack(s.body.codec, s.unpacked, s.body.bytes)
	return s.unpacked
}

func (s *feed) load() {
	p := s.pages[0]
	s.pages = s.pages[1:]
	s.file.budget.collect(p.memory())
	s.packed = slices.Grow(s.packed[:0], int(p.CompressedPageSize))[:p.CompressedPageSize]
	fill(s.file.data, s.packed, p.at)
	if p.CRC != 0 && uint32(p.CRC) != crc32.ChecksumIEEE(s.packed) {
		damaged("a page of column %q fails its checksum", s.column.name)
	}
	s.body = body{s.codec, s.packed, int(p.UncompressedPageSize)}
	// The library would take the zeros that fastparquet adds to a page for values.
	padded := p.Type == meta.DataPage && strings.HasPrefix(s.file.footer.CreatedBy, "fastparquet")
	var levels []byte
	switch {
	case p.Type == meta.DataPageV2:
		levels = s.takeLevels2(&p.DataPageHeaderV2.V)
	case padded || statesCounts(p.encoding):
		levels = s.takeLevels1()
	}
	if s.body.codec == meta.Uncompressed {
		s.body = plainBody(s.body.bytes)
	}
	if padded {
		s.body = plainBody(bytes.TrimSuffix(s.body.bytes, make([]byte, 8)))
	}
	if statesCounts(p.encoding) {
		s.body = plainBody(s.checkCounts(&p, s.unpackBody()))
	}
	s.head = append(p.plainHeader(len(levels)+s.body.size), levels...)
}

// plainHeader describes p as so many bytes that are not packed. A data page becomes one of
// version 1, whose nulls are counted from its levels: Arrow misstates them in lists of structs.
func (p *page) plainHeader(size int) []byte {
	h := meta.PageHeader{Type: meta.DataPage, UncompressedPageSize: int32(size), CompressedPageSize: int32(size)}
	if p.Type == meta.DictionaryPage {
		h.Type, h.DictionaryPageHeader = p.Type, p.DictionaryPageHeader
	} else {
		h.DataPageHeader.Set(meta.DataPageHeader{NumValues: int32(p.values), Encoding: p.encoding, RepetitionLevelEncoding: meta.RLE, DefinitionLevelEncoding: meta.RLE})
	}
	header, err := thrift.Marshal(new(thrift.CompactProtocol), &h)
	if err != nil {
		parallel.Abort(err)
	}
	return header
}

// takeLevels1 takes the levels, each kind after its length, from the body of a page of version 1.
func (s *feed) takeLevels1() []byte {
	whole := s.unpackBody()
	r := pageReader{whole, s.column}
	for _, highest := range [2]int{s.column.Repetition, s.column.Definition} {
		if highest > 0 {
			r.take(uint64(binary.LittleEndian.Uint32(r.take(4))))
		}
	}
	s.body = plainBody(r.rest)
	return whole[:len(whole)-len(r.rest)]
}

// takeLevels2 gives the same for version 2, whose levels are never packed.
func (s *feed) takeLevels2(h *meta.DataPageHeaderV2) (levels []byte) {
	r := pageReader{s.body.bytes, s.column}
	move := func(highest int, size int32) {
		taken := r.take(uint64(size))
		if highest > 0 {
			levels = append(binary.LittleEndian.AppendUint32(levels, uint32(size)), taken...)
		}
		s.body.size -= len(taken)
	}
	move(s.column.Repetition, h.RepetitionLevelsByteLength)
	move(s.column.Definition, h.DefinitionLevelsByteLength)
	r.require(s.body.size >= 0)
	s.body.bytes = r.rest
	if h.IsCompressed.Valid && !h.IsCompressed.V {
		s.body.codec = meta.Uncompressed
	}
	return levels
}

// A pageReader takes bytes from the front of a page, and aborts at its end.
type pageReader struct {
	rest   []byte
	column *column
}

func (r *pageReader) require(valid bool) {
	if !valid {
		damaged("a page of column %q holds other counts than its header", r.column.name)
	}
}

func (r *pageReader) take(n uint64) (taken []byte) {
	r.require(n <= uint64(len(r.rest)))
	taken, r.rest = r.rest[:n], r.rest[n:]
	return taken
}

func (r *pageReader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	r.require(size > 0)
	r.take(uint64(size))
	return n
}
