package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	meta "github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

var errSize = errors.New("wrong size")

// The most that a byte can unpack to, under the codecs that need room in advance.
const (
	snappyRatio = 22
	lz4Ratio    = 255
	zstdRatio   = 32 << 10
)

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// unpack returns the size bytes that src stands for, in the room of dst if it has enough.
func unpack(codec meta.CompressionCodec, dst, src []byte, size int) []byte {
	room := func(ratio int) []byte {
		if size < 0 || size/ratio > len(src) {
			damaged("a page of %d bytes declares that it unpacks to %d", len(src), size)
		}
		return slices.Grow(dst[:0], size)[:size]
	}
	var err error
	switch codec {
	case meta.Snappy:
		if n, _ := s2.DecodedLen(src); n != size {
			damaged("a page declares two sizes")
		}
		dst, err = s2.Decode(room(snappyRatio), src)
	case meta.Zstd:
		var decoder *zstd.Decoder
		if decoder, err = zstdDecoder(); err == nil {
			dst, err = decoder.DecodeAll(src, room(zstdRatio)[:0])
		}
	case meta.Lz4, meta.Lz4Raw:
		if dst = room(lz4Ratio); codec == meta.Lz4Raw || !unpackHadoop(dst, src) {
			err = unpackBlock(dst, src)
		}
	case meta.Gzip:
		var reader *gzip.Reader
		if reader, err = gzip.NewReader(bytes.NewReader(src)); err == nil {
			dst, err = drain(dst, reader, size)
		}
	case meta.Brotli:
		dst, err = drain(dst, brotli.NewReader(bytes.NewReader(src)), size)
	default:
		refuse("the Parquet codec %s is not read; write the file with snappy, zstd, gzip, lz4 or brotli", codec)
	}
	if err != nil || len(dst) != size {
		damaged("a page cannot be unpacked with %s", codec)
	}
	return dst
}

// drain reads a byte more than size, if there is one, and grows only as bytes come.
func drain(dst []byte, r io.Reader, size int) ([]byte, error) {
	buffer := bytes.NewBuffer(dst[:0])
	_, err := buffer.ReadFrom(io.LimitReader(r, int64(size)+1))
	return buffer.Bytes(), err
}

func unpackBlock(dst, src []byte) error {
	n, err := lz4.UncompressBlock(src, dst)
	if err == nil && n != len(dst) {
		return errSize
	}
	return err
}

// unpackHadoop reads LZ4 blocks that each follow their two sizes. Writers
// disagree on whether the older of the two LZ4 codecs means that.
func unpackHadoop(dst, src []byte) (ok bool) {
	for len(src) >= 8 {
		size, packed := int(binary.BigEndian.Uint32(src)), int(binary.BigEndian.Uint32(src[4:]))
		if src = src[8:]; size > len(dst) || packed > len(src) || unpackBlock(dst[:size], src[:packed]) != nil {
			return false
		}
		dst, src = dst[size:], src[packed:]
	}
	return len(dst)+len(src) == 0
}
