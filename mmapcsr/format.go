package mmapcsr

// A file is a header page, a body of page-aligned sections, and a checksum for
// each block of the body. docs/csr-format.md gives it byte by byte.

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"cleave/internal/csrmagic"
	"cleave/internal/graph"
)

const (
	version      = 1
	pageSize     = 4096
	blockSize    = 256 << 10
	checksumSize = 4
	maxBodyEnd   = 1 << 62 // so that no sum of positions overflows
)

// A header is the first page of a file, field for field.
type header struct {
	Magic    [8]byte
	Version  uint32
	Sections uint32
	BodyEnd  uint64
	Table    [169]entry
	_        [12]byte
	Checksum uint32
}

type entry struct{ Kind, Offset, Length uint64 }

// A kind says what a section holds. The numbers are part of the format.
type kind int

const (
	keys kind = iota
	nameEnds
	nameText
	records
	offsets
	neighbors
	kinds
)

var elements = [kinds]struct {
	name string
	size int64
}{
	keys:      {"keys", 8},
	nameEnds:  {"name ends", 8},
	nameText:  {"name text", 1},
	records:   {"records", 8},
	offsets:   {"offsets", 8},
	neighbors: {"neighbours", 4},
}

// A span is the bytes of a file from lo up to hi.
type span struct{ lo, hi int64 }

func (s span) size() int64 { return s.hi - s.lo }

// within returns the part of s that lies in t.
func (s span) within(t span) span {
	lo := max(s.lo, t.lo)
	return span{lo, max(lo, min(s.hi, t.hi))}
}

// of returns the bytes of s, given bytes that start at origin in the file.
func (s span) of(bytes []byte, origin int64) []byte {
	if s.size() == 0 {
		return nil
	}
	return bytes[s.lo-origin : s.hi-origin : s.hi-origin]
}

// A layout says where everything is in one file.
type layout struct {
	sections [kinds]span
	bodyEnd  int64
}

// arrange puts sections of the given sizes one after the other.
func arrange(size func(kind) int64) layout {
	l := layout{bodyEnd: pageSize}
	for k := range kinds {
		l.sections[k] = span{l.bodyEnd, l.bodyEnd + size(k)}
		l.bodyEnd = (l.sections[k].hi + pageSize - 1) / pageSize * pageSize
	}
	return l
}

func (l *layout) count(k kind) int64 { return l.sections[k].size() / elements[k].size }

func (l *layout) blocks() int { return int((l.bodyEnd + blockSize - 1) / blockSize) }

func (l *layout) block(i int) span {
	return span{int64(i) * blockSize, int64(i+1) * blockSize}.within(span{pageSize, l.bodyEnd})
}

func (l *layout) checksumAt(block int) int64 { return l.bodyEnd + checksumSize*int64(block) }

func (l *layout) fileSize() int64 { return l.checksumAt(l.blocks()) }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(bytes []byte) uint32 { return crc32.Checksum(bytes, castagnoli) }

// checkByteOrder guards the use of sections in place.
func checkByteOrder() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New(".csr files need a little-endian processor; use the edge list")
	}
	return nil
}

func (l *layout) header() *header {
	h := &header{Version: version, Sections: uint32(kinds), BodyEnd: uint64(l.bodyEnd)}
	copy(h.Magic[:], csrmagic.Magic)
	for k, s := range l.sections {
		h.Table[k] = entry{uint64(k), uint64(s.lo), uint64(s.size())}
	}
	return h
}

func (h *header) encode() []byte {
	page, _ := binary.Append(nil, binary.LittleEndian, h) // it fails only on a type of no fixed size
	page = page[:pageSize-checksumSize]
	return binary.LittleEndian.AppendUint32(page, checksum(page))
}

// decode returns the layout of a file of the given size that starts with head,
// which is a page long unless the file is shorter.
func decode(head []byte, size int64) (layout, error) {
	if len(head) > 0 && !csrmagic.Match(head) {
		return layout{}, fmt.Errorf("%w; make one with cleave convert", ErrForeign)
	}
	// Nothing after the version is known of a later format, not even its size.
	if rest := head[min(len(head), len(csrmagic.Magic)):]; len(rest) >= 4 {
		if v := binary.LittleEndian.Uint32(rest); v > version {
			return layout{}, fmt.Errorf("%w (%d, and this release reads up to %d); upgrade cleave", ErrNewerVersion, v, version)
		}
	}
	var h header
	if _, err := binary.Decode(head, binary.LittleEndian, &h); err != nil {
		return layout{}, cutShort(size, pageSize)
	}
	if h.Checksum != checksum(head[:pageSize-checksumSize]) {
		return layout{}, damaged("the header fails its checksum")
	}
	l, err := h.layout()
	switch {
	case err != nil:
		return layout{}, err
	case size < l.fileSize():
		return layout{}, cutShort(size, l.fileSize())
	case size > l.fileSize():
		return layout{}, damaged("it holds %d bytes and should end after %d", size, l.fileSize())
	}
	return l, l.checkCounts()
}

func (h *header) layout() (layout, error) {
	if h.Version == 0 || h.Sections > uint32(len(h.Table)) || h.BodyEnd > maxBodyEnd || h.BodyEnd%pageSize != 0 {
		return layout{}, damaged("the header is not valid")
	}
	l := layout{bodyEnd: int64(h.BodyEnd)}
	var found [kinds]int
	free := uint64(pageSize)
	for i, e := range h.Table[:h.Sections] {
		if e.Offset%pageSize != 0 || e.Offset < free || e.Offset > h.BodyEnd || e.Length > h.BodyEnd-e.Offset {
			return layout{}, damaged("section %d is out of place", i)
		}
		free = e.Offset + e.Length
		// A later release may add kinds that this one can do without.
		if e.Kind < uint64(kinds) {
			found[e.Kind]++
			l.sections[e.Kind] = span{int64(e.Offset), int64(free)}
		}
	}
	for k, element := range elements {
		if found[k] != 1 || l.sections[k].size()%element.size != 0 {
			return layout{}, damaged("the section of %s is missing, repeated or of a wrong size", element.name)
		}
	}
	return l, nil
}

func (l *layout) checkCounts() error {
	n, m, slots, named := l.count(keys), l.count(records), l.count(neighbors), l.count(nameEnds)
	vertexCountsAgree := n >= 1 && n <= graph.MaxVertices && l.count(offsets) == n+1
	nameCountsAgree := named <= n && (named > 0 || l.count(nameText) == 0)
	if !vertexCountsAgree || !nameCountsAgree || slots < max(n, m) || slots > 2*m {
		return damaged("the sizes of its sections disagree")
	}
	return nil
}
