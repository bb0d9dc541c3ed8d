package mmapcsr

// A .csr file is little-endian, and has three regions:
//
//	0 .. 4096     the header: magic (8 bytes), version (4), number of sections (4), E (8),
//	              a row of kind, offset and length (8 each) for each section, zeros,
//	              and in the last 4 bytes the CRC-32C of all before them
//	4096 .. E     the body: the sections, each starting on a page
//	E .. the end  a CRC-32C for each 256 KiB block of the file, over its bytes in the body
//
// The sections are the arrays of graph.Graph and graph.CSR, as they lie in memory.
// docs/csr-format.md gives the rules of each.

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"strings"

	"cleave/internal/graph"
)

// Magic opens every version of the format. It is not valid UTF-8, and a
// transfer that rewrites line ends changes it.
const Magic = "\x89CSR\r\n\x1a\n"

// The sizes that the format fixes.
const (
	version      = 1
	pageSize     = 4096
	blockSize    = 256 << 10
	checksumSize = 4
	maxBodyEnd   = 1 << 62 // so that no sum of positions overflows
)

// A fileHeader is the first page of a file, field for field.
type fileHeader struct {
	Magic    [8]byte
	Version  uint32
	Sections uint32
	BodyEnd  uint64
	Table    [169]tableEntry
	_        [12]byte
	Checksum uint32
}

// A tableEntry is one row of the table of sections.
type tableEntry struct{ Kind, Offset, Length uint64 }

// A sectionKind says what a section holds. The numbers are part of the format.
type sectionKind int

// The kinds of section, and their number.
const (
	secKeys sectionKind = iota
	secNameEnds
	secNameText
	secRecords
	secOffsets
	secNeighbors
	secTraits
	secColumnHeads
	secRowEnds
	secRowText
	secTypedHeads
	secTypedRowEnds
	secTypedRowText
	sectionKinds
)

// Kinds from firstOptional on are left out of a file when they are empty.
const firstOptional = secTraits

var elements = [sectionKinds]struct {
	name string
	size int64
}{
	secKeys:         {"keys", 8},
	secNameEnds:     {"name ends", 8},
	secNameText:     {"name text", 1},
	secRecords:      {"records", 8},
	secOffsets:      {"offsets", 8},
	secNeighbors:    {"neighbours", 4},
	secTraits:       {"traits", 8},
	secColumnHeads:  {"column heads", 1},
	secRowEnds:      {"row ends", 8},
	secRowText:      {"row text", 1},
	secTypedHeads:   {"typed column heads", 1},
	secTypedRowEnds: {"typed row ends", 8},
	secTypedRowText: {"typed rows", 1},
}

// A span is the bytes of a file from Lo up to Hi.
type span struct{ Lo, Hi int64 }

// Size returns the length of s.
func (s span) Size() int64 { return s.Hi - s.Lo }

// Within returns the part of s that lies in t.
func (s span) Within(t span) span {
	lo := max(s.Lo, t.Lo)
	return span{lo, max(lo, min(s.Hi, t.Hi))}
}

// Of returns the bytes of s, given bytes that start at origin in the file.
func (s span) Of(bytes []byte, origin int64) []byte {
	if s.Size() == 0 {
		return nil
	}
	return bytes[s.Lo-origin : s.Hi-origin : s.Hi-origin]
}

// A layout says where everything is in one file.
type layout struct {
	Sections [sectionKinds]span
	BodyEnd  int64
}

// arrange puts sections of the given sizes one after the other.
func arrange(size func(sectionKind) int64) layout {
	l := layout{BodyEnd: pageSize}
	for k := range sectionKinds {
		if k >= firstOptional && size(k) == 0 {
			continue
		}
		l.Sections[k] = span{l.BodyEnd, l.BodyEnd + size(k)}
		l.BodyEnd = (l.Sections[k].Hi + pageSize - 1) / pageSize * pageSize
	}
	return l
}

// Count returns the number of elements in section k.
func (l *layout) Count(k sectionKind) int64 { return l.Sections[k].Size() / elements[k].size }

// Blocks returns the number of checksums after the body.
func (l *layout) Blocks() int { return int((l.BodyEnd + blockSize - 1) / blockSize) }

// Block returns the bytes that the i-th checksum covers.
func (l *layout) Block(i int) span {
	return span{int64(i) * blockSize, int64(i+1) * blockSize}.Within(span{pageSize, l.BodyEnd})
}

// ChecksumAt returns the place of a block's checksum.
func (l *layout) ChecksumAt(block int) int64 { return l.BodyEnd + checksumSize*int64(block) }

// FileSize returns the length of the whole file.
func (l *layout) FileSize() int64 { return l.ChecksumAt(l.Blocks()) }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum is CRC-32C.
func checksum(bytes []byte) uint32 { return crc32.Checksum(bytes, castagnoli) }

// checkByteOrder guards the use of sections in place.
func checkByteOrder() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New(".csr files need a little-endian processor; use the edge list")
	}
	return nil
}

// Header returns the header of a file laid out as l.
func (l *layout) Header() *fileHeader {
	h := &fileHeader{Version: version, BodyEnd: uint64(l.BodyEnd)}
	copy(h.Magic[:], Magic)
	for k, s := range l.Sections {
		if sectionKind(k) < firstOptional || s.Size() > 0 {
			h.Table[h.Sections] = tableEntry{uint64(k), uint64(s.Lo), uint64(s.Size())}
			h.Sections++
		}
	}
	return h
}

// Encode returns the page of h, with its checksum.
func (h *fileHeader) Encode() []byte {
	page, _ := binary.Append(nil, binary.LittleEndian, h) // it fails only on a type of no fixed size
	page = page[:pageSize-checksumSize]
	return binary.LittleEndian.AppendUint32(page, checksum(page))
}

// decodeLayout returns the layout of a file of the given size that starts with head,
// which is a page long unless the file is shorter.
func decodeLayout(head []byte, size int64) (layout, error) {
	if !strings.HasPrefix(Magic, string(head[:min(len(head), len(Magic))])) {
		return layout{}, fmt.Errorf("%w; make one with cleave convert", ErrForeign)
	}
	// Nothing after the version is known of a later format, not even its size.
	if rest := head[min(len(head), len(Magic)):]; len(rest) >= 4 {
		if v := binary.LittleEndian.Uint32(rest); v > version {
			return layout{}, fmt.Errorf("%w (%d, and this release reads up to %d); upgrade cleave", ErrNewerVersion, v, version)
		}
	}
	var h fileHeader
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
	case size < l.FileSize():
		return layout{}, cutShort(size, l.FileSize())
	case size > l.FileSize():
		return layout{}, damaged("it holds %d bytes and should end after %d", size, l.FileSize())
	}
	return l, l.checkCounts()
}

func (h *fileHeader) layout() (layout, error) {
	if h.Version == 0 || h.Sections > uint32(len(h.Table)) || h.BodyEnd > maxBodyEnd || h.BodyEnd%pageSize != 0 {
		return layout{}, damaged("the header is not valid")
	}
	l := layout{BodyEnd: int64(h.BodyEnd)}
	var found [sectionKinds]int
	free := uint64(pageSize)
	for i, e := range h.Table[:h.Sections] {
		if e.Offset%pageSize != 0 || e.Offset < free || e.Offset > h.BodyEnd || e.Length > h.BodyEnd-e.Offset {
			return layout{}, damaged("section %d is out of place", i)
		}
		free = e.Offset + e.Length
		// A later release may add kinds that this one can do without.
		if e.Kind < uint64(sectionKinds) {
			found[e.Kind]++
			l.Sections[e.Kind] = span{int64(e.Offset), int64(free)}
		}
	}
	for k, element := range elements {
		if found[k] > 1 || found[k] == 0 && sectionKind(k) < firstOptional || l.Sections[k].Size()%element.size != 0 {
			return layout{}, damaged("the section of %s is missing, repeated or of a wrong size", element.name)
		}
	}
	return l, nil
}

func (l *layout) checkCounts() error {
	n, m, arcs, named := l.Count(secKeys), l.Count(secRecords), l.Count(secNeighbors), l.Count(secNameEnds)
	vertexCountsAgree := n >= 1 && n <= graph.MaxVertices && l.Count(secOffsets) == n+1
	nameCountsAgree := named <= n && (named > 0 || l.Count(secNameText) == 0)
	rowCountsAgree := sectionsFor(false).countsAgree(l) && sectionsFor(true).countsAgree(l)
	if !vertexCountsAgree || !nameCountsAgree || !rowCountsAgree || l.Count(secTraits) > 1 || arcs < max(n, m) || arcs > 2*m {
		return damaged("the sizes of its sections disagree")
	}
	return nil
}
