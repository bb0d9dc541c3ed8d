package mmapcsr

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/atomicfile"
	"cleave/internal/io/ordered"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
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

func contents(g *graph.Graph, csr *graph.CSR) [sectionKinds][]byte {
	data := [sectionKinds][]byte{
		secKeys:      mem.Cast[byte](g.Keys),
		secNameEnds:  mem.Cast[byte](g.Names.Ends),
		secNameText:  g.Names.Text,
		secRecords:   mem.Cast[byte](g.Records),
		secOffsets:   mem.Cast[byte](csr.Offsets),
		secNeighbors: mem.Cast[byte](csr.Neighbors),
		secTraits:    encodeTraits(g),
	}
	if c := g.Columns; c != nil && len(c.Headers) > 0 {
		kept := sectionsFor(c.Types != nil)
		data[kept.Heads] = encodeHeads(c)
		data[kept.Ends], data[kept.Text] = mem.Cast[byte](c.Rows.Ends), c.Rows.Text
	}
	return data
}

// stream writes the file from front to back, so w may be a pipe. The workers
// assemble and checksum blocks while one of them writes.
func stream(ctx context.Context, pool *parallel.Pool, w io.Writer, data [sectionKinds][]byte) error {
	l := arrange(func(k sectionKind) int64 { return int64(len(data[k])) })
	if _, err := w.Write(l.Header().Encode()); err != nil {
		return err
	}
	sums := make([]byte, checksumSize*l.Blocks())
	err := ordered.Write(ctx, pool, w, ordered.Job{Items: l.Blocks(), Grain: 1, Format: func(buffer []byte, i, _ int) []byte {
		buffer = assemble(buffer, &l, l.Block(i), &data)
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
func assemble(buffer []byte, l *layout, block span, data *[sectionKinds][]byte) []byte {
	buffer = slices.Grow(buffer, int(block.Size()))
	padTo := func(end int64) { buffer = append(buffer, make([]byte, end-block.Lo-int64(len(buffer)))...) }
	for k, section := range l.Sections {
		if piece := section.Within(block); piece.Size() > 0 {
			padTo(piece.Lo)
			buffer = append(buffer, piece.Of(data[k], section.Lo)...)
		}
	}
	padTo(block.Hi)
	return buffer
}
