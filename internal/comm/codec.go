package comm

import (
	"encoding/binary"
	"errors"

	"cleave/internal/sys/parallel"
)

// ErrMalformed reports a message that no shard of this version would send.
var ErrMalformed = errors.New("another shard sent a malformed message")

// require aborts with ErrMalformed to the nearest parallel.Catch, unless ok.
func require(ok bool) {
	if !ok {
		parallel.Abort(ErrMalformed)
	}
}

// A Writer builds a message of varints and byte strings, for what has no fixed size.
type Writer []byte

// Uint appends x.
func (w *Writer) Uint(x uint64) { *w = binary.AppendUvarint(*w, x) }

// Int appends x.
func (w *Writer) Int(x int64) { *w = binary.AppendVarint(*w, x) }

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

// Uint returns the next integer that Writer.Uint wrote.
func (r *Reader) Uint() uint64 {
	x, size := binary.Uvarint(*r)
	require(size > 0)
	*r = (*r)[size:]
	return x
}

// Int returns the next integer that Writer.Int wrote.
func (r *Reader) Int() int64 {
	x, size := binary.Varint(*r)
	require(size > 0)
	*r = (*r)[size:]
	return x
}

// Bytes returns the next byte string, without copying it.
func (r *Reader) Bytes() []byte {
	n := r.Uint()
	require(n <= uint64(len(*r)))
	b := (*r)[:n:n]
	*r = (*r)[n:]
	return b
}
