package mmapcsr

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"cleave/internal/graph"
	"cleave/internal/mem"
	"cleave/internal/parallel"
)

const (
	wordSize = 8
	// A worker takes this many blocks at a time, so that it reads the disk in runs.
	blocksPerTurn = 16
)

// scan checks the body block by block, each while it is in the cache. It reads
// rather than maps, as a mapped page counts as resident once it is touched.
func scan(ctx context.Context, pool *parallel.Pool, file io.ReaderAt, l *layout) error {
	buffers := make([][]uint64, pool.Size())
	return firstFailure(ctx, pool, l.blocks(), blocksPerTurn, func(worker, lo, hi int) error {
		if buffers[worker] == nil {
			buffers[worker] = make([]uint64, 1+min(blockSize, l.bodyEnd)/wordSize)
		}
		return l.scanBlocks(file, lo, hi, mem.Cast[byte](buffers[worker]))
	})
}

func (l *layout) scanBlocks(file io.ReaderAt, lo, hi int, buffer []byte) error {
	sums := make([]byte, checksumSize*(hi-lo))
	if err := readAt(file, sums, l.checksumAt(lo)); err != nil {
		return err
	}
	for i := lo; i < hi; i, sums = i+1, sums[checksumSize:] {
		// With the word before the block, to check the order across blocks.
		block := l.block(i)
		origin := block.lo - wordSize
		if err := readAt(file, buffer[:block.hi-origin], origin); err != nil {
			return err
		}
		if checksum(block.of(buffer, origin)) != binary.LittleEndian.Uint32(sums) {
			return damaged("bytes %d to %d fail their checksum", block.lo, block.hi-1)
		}
		for k, section := range l.sections {
			piece := section.within(block)
			if piece.size() == 0 {
				continue
			}
			if piece.lo > section.lo && elements[k].size == wordSize {
				piece.lo -= wordSize
			}
			if !l.valid(kind(k), piece, piece.of(buffer, origin)) {
				return damaged("the %s in bytes %d to %d are out of range or out of order", elements[k].name, piece.lo, piece.hi-1)
			}
		}
	}
	return nil
}

func readAt(file io.ReaderAt, bytes []byte, offset int64) error {
	_, err := file.ReadAt(bytes, offset)
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("%w: it shrank while in use; %s", ErrCutShort, remake)
	}
	return err
}

// valid reports whether the bytes of a piece of section k keep its rules.
func (l *layout) valid(k kind, piece span, bytes []byte) bool {
	section, words := l.sections[k], mem.Cast[uint64](bytes)
	endsWith := func(last int64) bool { return piece.hi < section.hi || words[len(words)-1] == uint64(last) }
	switch k {
	case keys:
		plain := l.count(keys) - l.count(nameEnds) - (piece.lo-section.lo)/wordSize
		return ascends(words, true) && namedFrom(words, int(min(max(plain, 0), int64(len(words)))))
	case nameEnds:
		return ascends(words, false) && endsWith(l.count(nameText))
	case offsets:
		return ascends(words, true) && endsWith(l.count(neighbors)) && (piece.lo > section.lo || words[0] == 0)
	case records, neighbors:
		return allBelow(bytes, uint32(l.count(keys)))
	default:
		return true
	}
}

func ascends(words []uint64, strictly bool) bool {
	for i := 1; i < len(words); i++ {
		if words[i] <= words[i-1] && (strictly || words[i] < words[i-1]) {
			return false
		}
	}
	return true
}

// namedFrom reports whether exactly the ascending keys from first on are named.
func namedFrom(keys []uint64, first int) bool {
	const named = uint64(graph.Named)
	return (first == 0 || keys[first-1] < named) && (first == len(keys) || keys[first] >= named)
}

// allBelow reports whether all the 32-bit numbers in bytes are below limit,
// which is below 2^31. It takes two in a word and has no branch: a number is
// too large if its top bit is set, or becomes set when 2^31-limit is added.
func allBelow(bytes []byte, limit uint32) bool {
	const halves = 1<<32 | 1
	bias := uint64(1<<31-limit) * halves
	var seen uint64
	for ; len(bytes) >= 4*wordSize; bytes = bytes[4*wordSize:] {
		a, b := binary.LittleEndian.Uint64(bytes), binary.LittleEndian.Uint64(bytes[8:])
		c, d := binary.LittleEndian.Uint64(bytes[16:]), binary.LittleEndian.Uint64(bytes[24:])
		seen |= a | b | c | d | (a + bias) | (b + bias) | (c + bias) | (d + bias)
	}
	for _, number := range mem.Cast[uint32](bytes) {
		seen |= uint64(number) | (uint64(number) + bias)
	}
	return seen&(halves<<31) == 0
}
