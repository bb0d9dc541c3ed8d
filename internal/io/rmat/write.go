package rmat

import (
	"context"
	"encoding/binary"
	"io"
	"math/bits"
	"slices"

	"cleave/internal/io/ordered"
	"cleave/internal/sys/parallel"
)

const (
	recordsPerPiece = 1 << 14
	recordsPerBatch = 256
	// Ids are below 10^16, so two words of digits and a separator hold one.
	idRoom = 17
)

// Write gives w the records of spec in order, as lines of u<TAB>v.
func Write(ctx context.Context, pool *parallel.Pool, w io.Writer, spec Spec) error {
	if err := spec.Validate(); err != nil {
		return err
	}
	return ordered.Write(ctx, pool, w, ordered.Job{Items: int(spec.Records()), Grain: recordsPerPiece, Format: spec.appendLines})
}

func (s Spec) appendLines(text []byte, lo, hi int) []byte {
	var batch [2 * recordsPerBatch]uint64
	for ; lo < hi; lo += recordsPerBatch {
		ids := batch[:2*min(recordsPerBatch, hi-lo)]
		s.Fill(int64(lo), ids)
		text = appendPairs(text, ids)
	}
	return text
}

// appendPairs prints eight digits with each store and no branch on their count.
func appendPairs(text []byte, ids []uint64) []byte {
	const zeros = '0' * 0x0101010101010101
	at := len(text)
	text = slices.Grow(text, idRoom*len(ids))[:at+idRoom*len(ids)]
	for i, id := range ids {
		head := id
		if id >= 1e8 {
			head = id / 1e8
		}
		digits := eightDigits(head)
		leading := bits.TrailingZeros64(digits|1<<56) / 8
		binary.LittleEndian.PutUint64(text[at:], digits>>(8*leading&63)|zeros)
		at += 8 - leading
		if id >= 1e8 {
			binary.LittleEndian.PutUint64(text[at:], eightDigits(id%1e8)|zeros)
			at += 8
		}
		text[at] = "\t\n"[i&1]
		at++
	}
	return text[:at]
}

// eightDigits spreads n, below 10^8, over the bytes of a word, the first digit
// lowest. It halves all lanes at once, dividing by 100 and 10 with multiplications.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	hundreds := fours * 10486 >> 20 & 0x0000007f0000007f
	twos := hundreds | (fours-100*hundreds)<<16
	tens := twos * 103 >> 10 & 0x000f000f000f000f
	return tens | (twos-10*tens)<<8
}
