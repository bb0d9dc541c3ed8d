package mmapcsr

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"cleave/internal/atomicfile"
	"cleave/internal/graph"
	"cleave/internal/mem"
	"cleave/internal/ordered"
	"cleave/internal/parallel"
)

// Write stores g at path, whole or not at all: after a failure an earlier file
// is intact. It uses the given number of threads, or GOMAXPROCS for 0; the bytes
// do not depend on it.
func Write(ctx context.Context, path string, g graph.Handle, threads int) error {
	source := graph.Unwrap(g)
	if source == nil || len(source.Records) == 0 {
		return fmt.Errorf("cannot write %s: the graph holds no edges", path)
	}
	if err := checkByteOrder(); err != nil {
		return err
	}
	out, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer out.Discard()
	err = withPool(threads, func(pool *parallel.Pool) error {
		csr := source.CSR
		if csr == nil {
			csr = graph.BuildCSR(pool, source.Records, len(source.Keys))
			defer csr.Free()
		}
		return stream(ctx, pool, out, contents(source, csr))
	})
	if err != nil {
		return err
	}
	return out.Commit()
}

func contents(g *graph.Graph, csr *graph.CSR) [kinds][]byte {
	return [kinds][]byte{
		keys:      mem.Cast[byte](g.Keys),
		nameEnds:  mem.Cast[byte](g.Names.Ends),
		nameText:  g.Names.Text,
		records:   mem.Cast[byte](g.Records),
		offsets:   mem.Cast[byte](csr.Offsets),
		neighbors: mem.Cast[byte](csr.Neighbors),
	}
}

// stream writes the file from front to back, so w may be a pipe. The workers
// assemble and checksum blocks while one of them writes.
func stream(ctx context.Context, pool *parallel.Pool, w io.Writer, data [kinds][]byte) error {
	l := arrange(func(k kind) int64 { return int64(len(data[k])) })
	if _, err := w.Write(l.header().encode()); err != nil {
		return err
	}
	sums := make([]byte, checksumSize*l.blocks())
	err := ordered.Write(ctx, pool, w, ordered.Job{Items: l.blocks(), Grain: 1, Format: func(buffer []byte, i, _ int) []byte {
		buffer = l.assemble(buffer, l.block(i), &data)
		binary.LittleEndian.PutUint32(sums[checksumSize*i:], checksum(buffer))
		return buffer
	}})
	if err != nil {
		return err
	}
	_, err = w.Write(sums)
	return err
}

// assemble fills an empty buffer with the bytes of block.
func (l *layout) assemble(buffer []byte, block span, data *[kinds][]byte) []byte {
	buffer = slices.Grow(buffer, int(block.size()))
	padTo := func(end int64) { buffer = append(buffer, make([]byte, end-block.lo-int64(len(buffer)))...) }
	for k, section := range l.sections {
		if piece := section.within(block); piece.size() > 0 {
			padTo(piece.lo)
			buffer = append(buffer, piece.of(data[k], section.lo)...)
		}
	}
	padTo(block.hi)
	return buffer
}
