// Package csrformat lays out and checks .csr files, for those who map a whole
// one and those who read a part.
//
// A file is a header page, a body of page-aligned sections, and a checksum for
// each block of the body. docs/csr-format.md gives it byte by byte.
package csrformat

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"cleave/internal/graph"
	"cleave/internal/io/csrmagic"
)

// The sizes that the format fixes.
const (
	version      = 1
	PageSize     = 4096
	BlockSize    = 256 << 10
	ChecksumSize = 4
	MaxBodyEnd   = 1 << 62 // so that no sum of positions overflows
)

// A Header is the first page of a file, field for field.
type Header struct {
	Magic    [8]byte
	Version  uint32
	Sections uint32
	BodyEnd  uint64
	Table    [169]Entry
	_        [12]byte
	Checksum uint32
}

// An Entry is one row of the table of sections.
type Entry struct{ Kind, Offset, Length uint64 }

// A Kind says what a section holds. The numbers are part of the format.
type Kind int

// The kinds of section, and their number.
const (
	Keys Kind = iota
	NameEnds
	NameText
	Records
	Offsets
	Neighbors
	Traits
	ColumnHeads
	RowEnds
	RowText
	TypedHeads
	TypedRowEnds
	TypedRowText
	Kinds
)

// Kinds from firstOptional on are left out of a file when they are empty.
const firstOptional = Traits

var elements = [Kinds]struct {
	name string
	size int64
}{
	Keys:         {"keys", 8},
	NameEnds:     {"name ends", 8},
	NameText:     {"name text", 1},
	Records:      {"records", 8},
	Offsets:      {"offsets", 8},
	Neighbors:    {"neighbours", 4},
	Traits:       {"traits", 8},
	ColumnHeads:  {"column heads", 1},
	RowEnds:      {"row ends", 8},
	RowText:      {"row text", 1},
	TypedHeads:   {"typed column heads", 1},
	TypedRowEnds: {"typed row ends", 8},
	TypedRowText: {"typed rows", 1},
}

// A Span is the bytes of a file from Lo up to Hi.
type Span struct{ Lo, Hi int64 }

// Size returns the length of s.
func (s Span) Size() int64 { return s.Hi - s.Lo }

// Within returns the part of s that lies in t.
func (s Span) Within(t Span) Span {
	lo := max(s.Lo, t.Lo)
	return Span{lo, max(lo, min(s.Hi, t.Hi))}
}

// Of returns the bytes of s, given bytes that start at origin in the file.
func (s Span) Of(bytes []byte, origin int64) []byte {
	if s.Size() == 0 {
		return nil
	}
	return bytes[s.Lo-origin : s.Hi-origin : s.Hi-origin]
}

// A Layout says where everything is in one file.
type Layout struct {
	Sections [Kinds]Span
	BodyEnd  int64
}

// Arrange puts sections of the given sizes one after the other.
func Arrange(size func(Kind) int64) Layout {
	l := Layout{BodyEnd: PageSize}
	for k := range Kinds {
		if k >= firstOptional && size(k) == 0 {
			continue
		}
		l.Sections[k] = Span{l.BodyEnd, l.BodyEnd + size(k)}
		l.BodyEnd = (l.Sections[k].Hi + PageSize - 1) / PageSize * PageSize
	}
	return l
}

// Count returns the number of elements in section k.
func (l *Layout) Count(k Kind) int64 { return l.Sections[k].Size() / elements[k].size }

// Blocks returns the number of checksums after the body.
func (l *Layout) Blocks() int { return int((l.BodyEnd + BlockSize - 1) / BlockSize) }

// Block returns the bytes that the i-th checksum covers.
func (l *Layout) Block(i int) Span {
	return Span{int64(i) * BlockSize, int64(i+1) * BlockSize}.Within(Span{PageSize, l.BodyEnd})
}

// ChecksumAt returns the place of a block's checksum.
func (l *Layout) ChecksumAt(block int) int64 { return l.BodyEnd + ChecksumSize*int64(block) }

// FileSize returns the length of the whole file.
func (l *Layout) FileSize() int64 { return l.ChecksumAt(l.Blocks()) }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum is CRC-32C.
func Checksum(bytes []byte) uint32 { return crc32.Checksum(bytes, castagnoli) }

// CheckByteOrder guards the use of sections in place.
func CheckByteOrder() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New(".csr files need a little-endian processor; use the edge list")
	}
	return nil
}

// Header returns the header of a file laid out as l.
func (l *Layout) Header() *Header {
	h := &Header{Version: version, BodyEnd: uint64(l.BodyEnd)}
	copy(h.Magic[:], csrmagic.Magic)
	for k, s := range l.Sections {
		if Kind(k) < firstOptional || s.Size() > 0 {
			h.Table[h.Sections] = Entry{uint64(k), uint64(s.Lo), uint64(s.Size())}
			h.Sections++
		}
	}
	return h
}

// Encode returns the page of h, with its checksum.
func (h *Header) Encode() []byte {
	page, _ := binary.Append(nil, binary.LittleEndian, h) // it fails only on a type of no fixed size
	page = page[:PageSize-ChecksumSize]
	return binary.LittleEndian.AppendUint32(page, Checksum(page))
}

// Decode returns the layout of a file of the given size that starts with head,
// which is a page long unless the file is shorter.
func Decode(head []byte, size int64) (Layout, error) {
	if len(head) > 0 && !csrmagic.Match(head) {
		return Layout{}, fmt.Errorf("%w; make one with cleave convert", ErrForeign)
	}
	// Nothing after the version is known of a later format, not even its size.
	if rest := head[min(len(head), len(csrmagic.Magic)):]; len(rest) >= 4 {
		if v := binary.LittleEndian.Uint32(rest); v > version {
			return Layout{}, fmt.Errorf("%w (%d, and this release reads up to %d); upgrade cleave", ErrNewerVersion, v, version)
		}
	}
	var h Header
	if _, err := binary.Decode(head, binary.LittleEndian, &h); err != nil {
		return Layout{}, cutShort(size, PageSize)
	}
	if h.Checksum != Checksum(head[:PageSize-ChecksumSize]) {
		return Layout{}, Damaged("the header fails its checksum")
	}
	l, err := h.layout()
	switch {
	case err != nil:
		return Layout{}, err
	case size < l.FileSize():
		return Layout{}, cutShort(size, l.FileSize())
	case size > l.FileSize():
		return Layout{}, Damaged("it holds %d bytes and should end after %d", size, l.FileSize())
	}
	return l, l.checkCounts()
}

func (h *Header) layout() (Layout, error) {
	if h.Version == 0 || h.Sections > uint32(len(h.Table)) || h.BodyEnd > MaxBodyEnd || h.BodyEnd%PageSize != 0 {
		return Layout{}, Damaged("the header is not valid")
	}
	l := Layout{BodyEnd: int64(h.BodyEnd)}
	var found [Kinds]int
	free := uint64(PageSize)
	for i, e := range h.Table[:h.Sections] {
		if e.Offset%PageSize != 0 || e.Offset < free || e.Offset > h.BodyEnd || e.Length > h.BodyEnd-e.Offset {
			return Layout{}, Damaged("section %d is out of place", i)
		}
		free = e.Offset + e.Length
		// A later release may add kinds that this one can do without.
		if e.Kind < uint64(Kinds) {
			found[e.Kind]++
			l.Sections[e.Kind] = Span{int64(e.Offset), int64(free)}
		}
	}
	for k, element := range elements {
		if found[k] > 1 || found[k] == 0 && Kind(k) < firstOptional || l.Sections[k].Size()%element.size != 0 {
			return Layout{}, Damaged("the section of %s is missing, repeated or of a wrong size", element.name)
		}
	}
	return l, nil
}

func (l *Layout) checkCounts() error {
	n, m, slots, named := l.Count(Keys), l.Count(Records), l.Count(Neighbors), l.Count(NameEnds)
	vertexCountsAgree := n >= 1 && n <= graph.MaxVertices && l.Count(Offsets) == n+1
	nameCountsAgree := named <= n && (named > 0 || l.Count(NameText) == 0)
	rowCountsAgree := SectionsFor(false).countsAgree(l) && SectionsFor(true).countsAgree(l)
	if !vertexCountsAgree || !nameCountsAgree || !rowCountsAgree || l.Count(Traits) > 1 || slots < max(n, m) || slots > 2*m {
		return Damaged("the sizes of its sections disagree")
	}
	return nil
}
