package comm

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"

	"cleave/internal/sys/parallel"
)

// ErrMalformed reports a message that no shard of this version would send.
var ErrMalformed = errors.New("another shard sent a malformed message")

// A Writer builds a message of variable-length integers and byte strings.
type Writer []byte

// An integer's low three bits are its length in bytes, less one, so that neither
// side branches on the length. This length means that eight whole bytes follow.
const wide = 7

// Uint appends x.
func (w *Writer) Uint(x uint64) {
	n, extra := len(*w), (bits.Len64(x)+2)>>3
	if extra >= wide {
		*w = binary.LittleEndian.AppendUint64(append(*w, wide), x)
		return
	}
	if cap(*w)-n < 8 {
		*w = slices.Grow(*w, 8)
	}
	binary.LittleEndian.PutUint64((*w)[n:n+8], x<<3|uint64(extra))
	*w = (*w)[:n+extra+1]
}

// Int appends x, which is short unless it is negative.
func (w *Writer) Int(x int64) { w.Uint(uint64(x)) }

// Bytes appends b and its length.
func (w *Writer) Bytes(b []byte) {
	w.Uint(uint64(len(b)))
	*w = append(*w, b...)
}

// A Reader takes a Writer's message apart. Past its end, it aborts with
// ErrMalformed to the nearest parallel.Catch.
type Reader []byte

// More reports whether anything is left.
func (r *Reader) More() bool { return len(*r) > 0 }

// Uint returns the next integer.
func (r *Reader) Uint() uint64 {
	b := *r
	if len(b) <= 8 || b[0]&7 == wide {
		return r.lastOrWide()
	}
	word := binary.LittleEndian.Uint64(b)
	size := word&7 + 1
	*r = b[size:]
	return word & (1<<(size*8&63) - 1) >> 3
}

func (r *Reader) lastOrWide() uint64 {
	var padded [9]byte
	copy(padded[:], *r)
	size := int(padded[0]&7 + 1)
	x := binary.LittleEndian.Uint64(padded[:]) & (1<<(size*8) - 1) >> 3
	if padded[0]&7 == wide {
		size, x = 9, binary.LittleEndian.Uint64(padded[1:])
	}
	if size > len(*r) {
		parallel.Abort(ErrMalformed)
	}
	*r = (*r)[size:]
	return x
}

// Int returns the next integer.
func (r *Reader) Int() int64 { return int64(r.Uint()) }

// Bytes returns the next byte string, without copying it.
func (r *Reader) Bytes() []byte {
	n := r.Uint()
	if n > uint64(len(*r)) {
		parallel.Abort(ErrMalformed)
	}
	b := (*r)[:n:n]
	*r = (*r)[n:]
	return b
}
