package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	meta "github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

var errSize = errors.New("wrong size")

// highestRatio returns the most bytes that one can unpack to.
func highestRatio(codec meta.CompressionCodec) int64 {
	switch codec {
	case meta.Uncompressed:
		return 1
	case meta.Snappy:
		return 22
	case meta.Lz4, meta.Lz4Raw:
		return 255
	case meta.Gzip:
		return 1032
	case meta.Zstd:
		return 32 << 10
	case meta.Brotli:
		return 4 << 20
	}
	refuse("the Parquet codec %s is not read; write the file with snappy, zstd, gzip, lz4 or brotli", codec)
	return 0
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// unpack fills dst, which src must stand for exactly. It does not use the codecs
// of parquet-go, as they grow their buffer for as long as bytes come.
func unpack(codec meta.CompressionCodec, dst, src []byte) {
	var err error
	switch {
	case len(dst) == 0:
	case codec == meta.Uncompressed:
		err = drain(dst, bytes.NewReader(src))
	case codec == meta.Snappy:
		err = unpackSnappy(dst, src)
	case codec == meta.Zstd:
		err = unpackZstd(dst, src)
	case codec == meta.Gzip:
		err = unpackGzip(dst, src)
	case codec == meta.Brotli:
		err = drain(dst, brotli.NewReader(bytes.NewReader(src)))
	case codec == meta.Lz4Raw || !unpackHadoop(dst, src):
		err = unpackLZ4(dst, src)
	}
	if err != nil {
		damaged("a page cannot be unpacked with %s to the size that it declares", codec)
	}
}

func unpackSnappy(dst, src []byte) error {
	size, err := s2.DecodedLen(src)
	if err != nil || size != len(dst) {
		return errSize
	}
	_, err = s2.Decode(dst, src)
	return err
}

func unpackZstd(dst, src []byte) error {
	decoder, err := zstdDecoder()
	if err != nil {
		return err
	}
	unpacked, err := decoder.DecodeAll(src, dst[:0])
	if err != nil || len(unpacked) != len(dst) {
		return errSize
	}
	if &unpacked[0] != &dst[0] {
		copy(dst, unpacked)
	}
	return nil
}

func unpackGzip(dst, src []byte) error {
	reader, err := gzip.NewReader(bytes.NewReader(src))
	if err != nil {
		return err
	}
	return drain(dst, reader)
}

// drain reads on to the end of r, where its checksum is checked.
func drain(dst []byte, r io.Reader) error {
	if _, err := io.ReadFull(r, dst); err != nil {
		return err
	}
	if _, err := io.ReadFull(r, make([]byte, 1)); !errors.Is(err, io.EOF) {
		return errSize
	}
	return nil
}

func unpackLZ4(dst, src []byte) error {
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
		src = src[8:]
		if size > len(dst) || packed > len(src) || unpackLZ4(dst[:size], src[:packed]) != nil {
			return false
		}
		dst, src = dst[size:], src[packed:]
	}
	return len(dst)+len(src) == 0
}
