package parquet

import (
	"encoding/binary"
	"math"

	library "github.com/parquet-go/parquet-go"
	meta "github.com/parquet-go/parquet-go/format"
)

func statesCounts(e meta.Encoding) bool {
	return e == meta.DeltaBinaryPacked || e == meta.DeltaLengthByteArray || e == meta.DeltaByteArray || e == meta.ALP
}

// checkCounts checks the counts that some encodings state within a page, as
// the library allocates by those. It returns the values in a form that the library takes.
func (s *feed) checkCounts(p *page, values []byte) []byte {
	if len(values) == 0 { // all its rows are null
		p.encoding = meta.Plain
		return values
	}
	r := pageReader{values, s.column}
	switch p.encoding {
	case meta.ALP:
		const countAt = 3
		r.take(countAt)
		r.require(int64(binary.LittleEndian.Uint32(r.take(4))) <= p.values)
	case meta.DeltaLengthByteArray:
		r.skipDeltas(p.values)
	case meta.DeltaByteArray:
		r.skipDeltas(p.values) // the lengths of the shared prefixes
		r.skipDeltas(p.values) // and of what follows them
		s.file.checkSize(p, s.column, int64(library.DeltaByteArray.EstimateDecodeByteArraySize(values)))
	case meta.DeltaBinaryPacked:
		wide := r.skipDeltas(p.values)
		if !wide || s.column.Physical != meta.Int32 {
			break
		}
		// DuckDB works out the deltas of 32-bit integers in 64 bits.
		words, err := library.DeltaBinaryPacked.DecodeInt64(nil, values)
		r.require(err == nil)
		p.encoding, values = meta.Plain, nil
		for _, word := range words {
			values = binary.LittleEndian.AppendUint32(values, uint32(word))
		}
	}
	return values
}

// skipDeltas passes over a list of packed deltas, which may have most values, and
// reports whether it needs more than 32 bits.
func (r *pageReader) skipDeltas(most int64) (wide bool) {
	const largestBlock = 1 << 16 // the library's limit
	block, miniblocks, count, first := r.number(), r.number(), r.number(), r.number()
	r.require(count <= uint64(most) && block <= largestBlock && miniblocks > 0 && miniblocks <= block)
	step, wide := block/miniblocks, first > math.MaxUint32
	for done := uint64(1); done < count; {
		leastDelta := r.number()
		for _, width := range r.take(miniblocks) {
			if done < count {
				wide = wide || width > 32 || leastDelta > math.MaxUint32
				r.require(width <= 64)
				r.take(min(step*uint64(width)/8, uint64(len(r.rest))))
			}
			done += step
		}
	}
	return wide
}
