package parquet

import (
	"encoding/binary"
	"slices"
)

// The decoders here hand out any number of values at a time, so their memory
// does not depend on what a page declares.

// A stream is the part of a page that has not been decoded yet.
type stream []byte

func (s *stream) take(n uint64) []byte {
	if n > uint64(len(*s)) {
		damaged("a page ends before its values do")
	}
	taken := (*s)[:n]
	*s = (*s)[n:]
	return taken
}

// sized takes the bytes that follow their 4-byte length.
func (s *stream) sized() []byte { return s.take(uint64(binary.LittleEndian.Uint32(s.take(4)))) }

func (s *stream) uvarint() uint64 {
	value, n := binary.Uvarint(*s)
	if n <= 0 {
		damaged("a page holds a number that does not end")
	}
	s.take(uint64(n))
	return value
}

func (s *stream) zigzag() uint64 {
	value := s.uvarint()
	return value>>1 ^ -(value & 1)
}

// packedBits are numbers of one width, from the lowest bit of the first byte on.
type packedBits struct {
	data      []byte
	at, width uint64 // in bits
}

func (p *packedBits) read(dst []uint64) {
	data, at, width := p.data, p.at, p.width
	if p.at += uint64(len(dst)) * width; p.at > 8*uint64(len(data)) {
		damaged("a page ends before its values do")
	}
	// Bytes behind the data are masked off, so they may be loaded too.
	data = data[:cap(data)]
	mask := uint64(1)<<width - 1
	if width <= 56 && p.at/8+8 <= uint64(len(data)) {
		for i := range dst {
			dst[i] = binary.LittleEndian.Uint64(data[at/8:at/8+8]) >> (at % 8) & mask
			at += width
		}
		return
	}
	for i := range dst {
		var window [9]byte
		copy(window[:], data[at/8:])
		dst[i] = (binary.LittleEndian.Uint64(window[:])>>(at%8) | uint64(window[8])<<(64-at%8)) & mask
		at += width
	}
}

// runs decodes the hybrid of repeated and bit-packed runs.
type runs struct {
	rest     stream
	width    uint64
	left     uint64 // values of the current run
	isPacked bool
	packed   packedBits
	repeated uint64
}

func (r *runs) start() {
	for r.left == 0 {
		header := r.rest.uvarint()
		if header >= 1<<32 || r.width > 32 {
			damaged("a run is too long or too wide")
		}
		if r.left, r.isPacked = header>>1, header&1 == 1; r.isPacked {
			// Some writers leave out the padding of the last run.
			r.packed = packedBits{data: r.rest.take(min(r.left*r.width, uint64(len(r.rest)))), width: r.width}
			r.left *= 8
		} else {
			var word [8]byte
			copy(word[:], r.rest.take((r.width+7)/8))
			r.repeated = binary.LittleEndian.Uint64(word[:])
		}
	}
}

// skipSame passes over the next n values if they are in one run of value.
func (r *runs) skipSame(n int, value uint64) bool {
	if r.start(); r.isPacked || r.repeated != value || r.left < uint64(n) {
		return false
	}
	r.left -= uint64(n)
	return true
}

func (r *runs) read(dst []uint64) {
	for len(dst) > 0 {
		r.start()
		n := min(r.left, uint64(len(dst)))
		if r.isPacked {
			r.packed.read(dst[:n])
		} else {
			for i := range dst[:n] {
				dst[i] = r.repeated
			}
		}
		dst, r.left = dst[n:], r.left-n
	}
}

// deltas decodes DELTA_BINARY_PACKED: a first value, then blocks of differences
// from the block's least, in miniblocks that each have a width.
type deltas struct {
	rest                     stream
	miniblocks, perMiniblock uint64
	left                     uint64 // values in all
	started                  bool
	last, least              uint64
	widths                   []byte // of the block's remaining miniblocks
	packed                   packedBits
	inMiniblock              uint64
}

func newDeltas(s stream) *deltas {
	block, miniblocks, count, first := s.uvarint(), s.uvarint(), s.uvarint(), s.zigzag()
	if miniblocks == 0 || block == 0 || block >= 1<<32 || block%miniblocks != 0 || block/miniblocks%8 != 0 {
		damaged("a page of differences has blocks of %d values in %d parts", block, miniblocks)
	}
	return &deltas{rest: s, miniblocks: miniblocks, perMiniblock: block / miniblocks, left: count, last: first}
}

func (d *deltas) nextMiniblock() {
	if len(d.widths) == 0 {
		d.least = d.rest.zigzag()
		d.widths = d.rest.take(d.miniblocks)
	}
	width := uint64(d.widths[0])
	if width > 64 {
		damaged("a difference has %d bits", width)
	}
	d.packed = packedBits{data: d.rest.take(min(d.perMiniblock/8*width, uint64(len(d.rest)))), width: width}
	d.widths, d.inMiniblock = d.widths[1:], d.perMiniblock
}

func (d *deltas) read(dst []uint64) {
	if uint64(len(dst)) > d.left {
		damaged("a page ends before its values do")
	}
	d.left -= uint64(len(dst))
	if !d.started && len(dst) > 0 {
		d.started, dst[0], dst = true, d.last, dst[1:]
	}
	for len(dst) > 0 {
		if d.inMiniblock == 0 {
			d.nextMiniblock()
		}
		n := min(d.inMiniblock, uint64(len(dst)))
		d.packed.read(dst[:n])
		last, least := d.last, d.least
		for i, difference := range dst[:n] {
			last += least + difference
			dst[i] = last
		}
		dst, d.last, d.inMiniblock = dst[n:], last, d.inMiniblock-n
	}
}

// after returns what follows the values of d, none of which has been read.
func (d deltas) after() stream {
	for left := max(d.left, 1) - 1; left > 0; left -= min(left, d.perMiniblock) {
		d.nextMiniblock()
	}
	return d.rest
}

// resize returns n elements, in the room of s if it has enough.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
