package mmapcsr

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

const (
	wordSize = 8
	// A worker takes this many blocks at a time, so that it reads the disk in runs.
	blocksPerTurn = 16
)

// scan checks the body block by block, each while it is in the cache. It reads
// rather than maps, as a mapped page counts as resident once it is touched.
func scan(ctx context.Context, pool *parallel.Pool, file io.ReaderAt, l *layout) error {
	buffers := make([][]byte, pool.Size())
	return firstFailure(ctx, pool, l.Blocks(), blocksPerTurn, func(worker, lo, hi int) error {
		if buffers[worker] == nil {
			buffers[worker] = l.newBuffer()
		}
		return l.scanBlocks(file, lo, hi, buffers[worker])
	})
}

func (l *layout) scanBlocks(file io.ReaderAt, lo, hi int, buffer []byte) error {
	sums := make([]byte, checksumSize*(hi-lo))
	if err := readAt(file, sums, l.ChecksumAt(lo)); err != nil {
		return err
	}
	for i := lo; i < hi; i, sums = i+1, sums[checksumSize:] {
		// With the word before the block, to check the order across blocks.
		block := l.Block(i)
		origin := block.Lo - wordSize
		if err := readAt(file, buffer[:block.Hi-origin], origin); err != nil {
			return err
		}
		if checksum(block.Of(buffer, origin)) != binary.LittleEndian.Uint32(sums) {
			return damaged("bytes %d to %d fail their checksum", block.Lo, block.Hi-1)
		}
		for k, section := range l.Sections {
			piece := section.Within(block)
			if piece.Size() == 0 {
				continue
			}
			if piece.Lo > section.Lo && elements[k].size == wordSize {
				piece.Lo -= wordSize
			}
			if !l.valid(sectionKind(k), piece, piece.Of(buffer, origin)) {
				return damaged("the %s in bytes %d to %d are out of range or out of order", elements[k].name, piece.Lo, piece.Hi-1)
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
func (l *layout) valid(k sectionKind, piece span, bytes []byte) bool {
	section, words := l.Sections[k], mem.Cast[uint64](bytes)
	endsWith := func(last int64) bool { return piece.Hi < section.Hi || words[len(words)-1] == uint64(last) }
	switch k {
	case secKeys:
		plain := l.Count(secKeys) - l.Count(secNameEnds) - (piece.Lo-section.Lo)/wordSize
		return ascends(words, true) && namedFrom(words, int(min(max(plain, 0), int64(len(words)))))
	case secNameEnds:
		return ascends(words, false) && endsWith(l.Count(secNameText))
	case secRowEnds:
		return ascends(words, false) && endsWith(l.Count(secRowText))
	case secTypedRowEnds:
		return ascends(words, false) && endsWith(l.Count(secTypedRowText))
	case secOffsets:
		return ascends(words, true) && endsWith(l.Count(secNeighbors)) && (piece.Lo > section.Lo || words[0] == 0)
	case secRecords, secNeighbors:
		return allBelow(bytes, uint32(l.Count(secKeys)))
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
