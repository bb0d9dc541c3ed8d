package exchange

import (
	"encoding/binary"
	"errors"

	"cleave/internal/parallel"
)

// ErrMalformed reports a message that no shard of this version would send.
var ErrMalformed = errors.New("another shard sent a malformed message")

// A Writer builds a message of variable-length integers and byte strings.
type Writer []byte

// Uint appends x.
func (w *Writer) Uint(x uint64) { *w = binary.AppendUvarint(*w, x) }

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
	x, n := binary.Uvarint(*r)
	if n <= 0 {
		parallel.Abort(ErrMalformed)
	}
	*r = (*r)[n:]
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
