package mmapcsr

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"iter"
	"os"

	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// readLayout reads and checks the header of file.
func readLayout(file *os.File) (layout, error) {
	if err := checkByteOrder(); err != nil {
		return layout{}, err
	}
	info, err := file.Stat()
	if err != nil {
		return layout{}, err
	}
	head := make([]byte, pageSize)
	n, err := file.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return layout{}, err
	}
	return decodeLayout(head[:n], info.Size())
}

// A cursor reads parts of a file for one goroutine. It holds one block, checked
// as scan checks it, so it suits reading in ascending order. On a fault, or once
// its context has ended, it aborts to the nearest parallel.Catch.
type cursor struct {
	ctx    context.Context
	layout *layout
	file   io.ReaderAt
	held   span
	buffer []byte
}

// NewCursor returns a cursor on a file that is laid out as l.
func (l *layout) NewCursor(ctx context.Context, file io.ReaderAt) *cursor {
	return &cursor{ctx: ctx, layout: l, file: file}
}

// Range yields the bytes of elements lo up to hi of section k, in pieces of
// whole elements. Each is valid until the next.
func (c *cursor) Range(k sectionKind, lo, hi int64) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := c.locate(k, lo, hi); rest.Size() > 0; {
			piece := c.front(rest)
			rest.Lo += int64(len(piece))
			if !yield(piece) {
				return
			}
		}
	}
}

// Section returns a copy of all of section k.
func (c *cursor) Section(k sectionKind) (bytes []byte) {
	for piece := range c.Range(k, 0, c.layout.Count(k)) {
		bytes = append(bytes, piece...)
	}
	return bytes
}

// Word returns element i of a section of 8-byte elements.
func (c *cursor) Word(k sectionKind, i int64) uint64 {
	return binary.LittleEndian.Uint64(c.front(c.locate(k, i, i+1)))
}

// locate checks its bounds, since they may come from blocks that are each in
// order but contradict one that was not read.
func (c *cursor) locate(k sectionKind, lo, hi int64) span {
	if lo < 0 || lo > hi || hi > c.layout.Count(k) {
		parallel.Abort(damaged("it points outside its %s", elements[k].name))
	}
	start := c.layout.Sections[k].Lo
	return span{start + lo*elements[k].size, start + hi*elements[k].size}
}

// front returns the bytes of s that lie in its first block.
func (c *cursor) front(s span) []byte {
	if s.Lo < c.held.Lo || s.Lo >= c.held.Hi {
		if c.buffer == nil {
			c.buffer = c.layout.newBuffer()
		}
		i := int(s.Lo / blockSize)
		err := c.ctx.Err()
		if err == nil {
			err = c.layout.scanBlocks(c.file, i, i+1, c.buffer)
		}
		if err != nil {
			parallel.Abort(err)
		}
		c.held = c.layout.Block(i)
	}
	return s.Within(c.held).Of(c.buffer, c.held.Lo-wordSize)
}

// newBuffer returns aligned room for a block and the word before it.
func (l *layout) newBuffer() []byte {
	return mem.Cast[byte](make([]uint64, 1+min(blockSize, l.BodyEnd)/wordSize))
}
