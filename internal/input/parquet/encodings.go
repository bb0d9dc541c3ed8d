package parquet

import (
	meta "github.com/parquet-go/parquet-go/format"
)

// maxSharedSize bounds the strings that are put together from prefixes at a time.
const maxSharedSize = 1 << 30

// A decoder fills its argument with the next values of a page. Strings hold
// until the next call.
type decoder[T any] func([]T)

func (c *column) refuseEncoding(encoding meta.Encoding) {
	refuse("column %q has the encoding %s, which is not read for its type; write the file with the default encodings", c.name, encoding)
}

func (c *column) words(encoding meta.Encoding, page stream, dictionary []uint64) decoder[uint64] {
	isBoolean := c.physical == meta.Boolean
	switch {
	case usesDictionary(encoding):
		return lookUp(page, dictionary)
	case encoding == meta.Plain && isBoolean:
		return (&packedBits{data: page, width: 1}).read
	case encoding == meta.RLE && isBoolean:
		return (&runs{rest: page.sized(), width: 1}).read
	case encoding == meta.Plain:
		return func(dst []uint64) { c.number.Load(dst, page.take(uint64(len(dst)*c.size)), c.size) }
	case encoding == meta.ByteStreamSplit && !isBoolean:
		return c.words(meta.Plain, joinStreams(page, c.size), nil)
	case encoding == meta.DeltaBinaryPacked && (c.physical == meta.Int32 || c.physical == meta.Int64):
		differences := newDeltas(page)
		return func(dst []uint64) {
			differences.read(dst)
			c.number.Extend(dst)
		}
	}
	c.refuseEncoding(encoding)
	return nil
}

func (c *column) strings(encoding meta.Encoding, page stream, dictionary [][]byte) decoder[[]byte] {
	switch {
	case usesDictionary(encoding):
		return lookUp(page, dictionary)
	case encoding == meta.Plain:
		return func(dst [][]byte) {
			for i := range dst {
				if c.size > 0 {
					dst[i] = page.take(uint64(c.size))
				} else {
					dst[i] = page.sized()
				}
			}
		}
	case encoding == meta.ByteStreamSplit && c.size > 0:
		return c.strings(meta.Plain, joinStreams(page, c.size), nil)
	case encoding == meta.DeltaLengthByteArray && c.size == 0:
		return afterLengths(page)
	case encoding == meta.DeltaByteArray:
		return afterPrefixes(page, c.size)
	}
	c.refuseEncoding(encoding)
	return nil
}

func usesDictionary(encoding meta.Encoding) bool {
	return encoding == meta.RLEDictionary || encoding == meta.PlainDictionary //nolint:staticcheck // older writers still use it
}

func lookUp[T any](page stream, dictionary []T) decoder[T] {
	width := uint64(page.take(1)[0])
	source := runs{rest: page, width: width}
	var indexes []uint64
	return func(dst []T) {
		indexes = resize(indexes, len(dst))
		source.read(indexes)
		for i, index := range indexes {
			if index >= uint64(len(dictionary)) {
				damaged("a value is not in its dictionary")
			}
			dst[i] = dictionary[index]
		}
	}
}

// joinStreams undoes BYTE_STREAM_SPLIT, which stores all first bytes, then all second ones.
func joinStreams(page stream, size int) stream {
	if len(page)%size != 0 {
		damaged("a page holds part of a value")
	}
	joined, count := make(stream, len(page)), len(page)/size
	for i, b := range page {
		joined[i%count*size+i/count] = b
	}
	return joined
}

// afterLengths decodes DELTA_LENGTH_BYTE_ARRAY: all lengths, then all bytes.
func afterLengths(page stream) decoder[[]byte] {
	source := newDeltas(page)
	text := source.after()
	var lengths []uint64
	return func(dst [][]byte) {
		lengths = resize(lengths, len(dst))
		source.read(lengths)
		for i, length := range lengths {
			dst[i] = text.take(uint64(uint32(length)))
		}
	}
}

// afterPrefixes decodes DELTA_BYTE_ARRAY: how much of the value before each
// one repeats, then their other bytes. Size is that of every value, or 0.
func afterPrefixes(page stream, size int) decoder[[]byte] {
	source := newDeltas(page)
	suffixes := afterLengths(source.after())
	var (
		lengths    []uint64
		text, last []byte
	)
	return func(dst [][]byte) {
		lengths = resize(lengths, len(dst))
		source.read(lengths)
		suffixes(dst)
		text = append(text[:0], last...)
		last = text
		for i, suffix := range dst {
			start, before := len(text), stream(last)
			text = append(append(text, before.take(uint64(uint32(lengths[i])))...), suffix...)
			if last = text[start:]; size > 0 && len(last) != size || len(text) > maxSharedSize {
				damaged("a value has a wrong size")
			}
			dst[i] = last
		}
	}
}
