package mmapcsr

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

func TestForeignFiles(t *testing.T) {
	golden := read(t, goldenPath)
	for name, file := range map[string][]byte{
		"edge list": []byte("1 2\n"),
		"zeros":     make([]byte, 3*pageSize),
		"PNG":       []byte("\x89PNG\r\n\x1a\n"),
		"text mode": bytes.ReplaceAll(golden, []byte("\r\n"), []byte("\n")),
	} {
		wantRefusal(t, name, save(t, file), ErrForeign)
	}
	wantRefusal(t, "folder", t.TempDir(), ErrForeign)
}

func TestEveryOtherLength(t *testing.T) {
	file := read(t, goldenPath)
	path := save(t, append(file, 0))
	wantRefusal(t, "a byte too many", path, ErrDamaged)
	for size := len(file) - 1; size >= 0; size-- {
		must(t, os.Truncate(path, int64(size)))
		wantRefusal(t, fmt.Sprint(size, " bytes"), path, ErrCutShort)
	}
}

// flip expects Open to refuse the file at path with a bit flipped at each place.
func flip(t *testing.T, path string, places []int64) {
	good := read(t, path)
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	defer func() { must(t, file.Close()) }()
	put := func(b byte, at int64) {
		_, err := file.WriteAt([]byte{b}, at)
		must(t, err)
	}
	for _, at := range places {
		want := ErrDamaged
		if at < 8 {
			want = ErrForeign
		} else if at > 8 && at < 12 { // at 8, the version becomes 0
			want = ErrNewerVersion
		}
		put(good[at]^1<<(at%8), at)
		wantRefusal(t, fmt.Sprint("byte ", at), path, want)
		put(good[at], at)
	}
}

func TestFlippedBitInDataAndPadding(t *testing.T) {
	file := read(t, goldenPath)
	var places []int64
	for at := range int64(len(file)) {
		// Each byte near a page's border, where all the data is, and some between.
		if (at+16)%pageSize < 200 || at%61 == 0 {
			places = append(places, at)
		}
	}
	flip(t, save(t, file), places)
}

func TestFlippedBitInEveryBlockAndSection(t *testing.T) {
	path := write(t, randomGraph(1, 70000, 40000, 200000), 0)
	l := open(t, path).layout
	var places []int64
	for _, s := range l.Sections[:secTraits] {
		places = append(places, s.Lo, s.Hi-1)
	}
	for i := range l.Blocks() {
		places = append(places, l.Block(i).Lo, l.Block(i).Hi-1, l.ChecksumAt(i))
	}
	flip(t, path, places)
}

func editHeader(t *testing.T, edit func(*fileHeader)) (path string) {
	file := read(t, goldenPath)
	l := layoutOf(t, file)
	h := l.Header()
	edit(h)
	copy(file, h.Encode())
	return save(t, file)
}

func TestBadHeadersWithRightChecksums(t *testing.T) {
	for name, edit := range map[string]func(*fileHeader){
		"version 0":       func(h *fileHeader) { h.Version = 0 },
		"table too long":  func(h *fileHeader) { h.Sections = 170 },
		"body too long":   func(h *fileHeader) { h.BodyEnd = 1 << 63 },
		"body off a page": func(h *fileHeader) { h.BodyEnd++ },
		"missing section": func(h *fileHeader) { h.Table[secNameText].Kind = 99 },
		"repeated section": func(h *fileHeader) {
			h.Table[6], h.Sections = tableEntry{Kind: uint64(secNameEnds), Offset: h.BodyEnd, Length: 0}, 7
		},
		"section in header":     func(h *fileHeader) { h.Table[secKeys].Offset = 0 },
		"section off a page":    func(h *fileHeader) { h.Table[secRecords].Offset += 8 },
		"section past the body": func(h *fileHeader) { h.Table[secNeighbors].Offset = 1 << 40 },
		"overlap":               func(h *fileHeader) { h.Table[secOffsets].Offset = h.Table[secRecords].Offset },
		"length wraps":          func(h *fileHeader) { h.Table[secNeighbors].Length = math.MaxUint64 - 3 },
		"part of an element":    func(h *fileHeader) { h.Table[secRecords].Length++ },
		"too few keys":          func(h *fileHeader) { h.Table[secKeys].Length -= 8 },
		"too few records":       func(h *fileHeader) { h.Table[secRecords].Length -= 8 },
		"too many records":      func(h *fileHeader) { h.Table[secRecords].Length *= 2 },
		"text without names":    func(h *fileHeader) { h.Table[secNameEnds].Length = 0 },
		"more names than keys":  func(h *fileHeader) { h.Table[secNameEnds].Length = 48 },
	} {
		wantRefusal(t, name, editHeader(t, edit), ErrDamaged)
	}
	wantRefusal(t, "version 2", editHeader(t, func(h *fileHeader) { h.Version = 2 }), ErrNewerVersion)
	wantRefusal(t, "huge body", editHeader(t, func(h *fileHeader) { h.BodyEnd = maxBodyEnd }), ErrCutShort)
}

// editGraph returns a copy of file with its graph edited and its checksums right.
func editGraph(t *testing.T, file []byte, edit func(*graph.Graph)) (path string) {
	file = slices.Clone(file)
	l := layoutOf(t, file)
	g, err := view(file, &l)
	must(t, err)
	edit(&g)
	return save(t, repair(file))
}

func TestBadNumbersWithRightChecksums(t *testing.T) {
	for name, edit := range map[string]func(*graph.Graph){
		"equal keys":           func(g *graph.Graph) { g.Keys[1] = g.Keys[0] },
		"named key, no name":   func(g *graph.Graph) { g.Keys[2] = graph.Named },
		"plain key with name":  func(g *graph.Graph) { g.Keys[3] = graph.SecondSide | 8 },
		"name past the text":   func(g *graph.Graph) { g.Names.Ends[1]++ },
		"text past the names":  func(g *graph.Graph) { g.Names.Ends[1]-- },
		"names out of order":   func(g *graph.Graph) { g.Names.Ends[0] = 6 },
		"record out of range":  func(g *graph.Graph) { g.Records[4].V = 5 },
		"first offset":         func(g *graph.Graph) { g.CSR.Offsets[0] = 1 },
		"last offset":          func(g *graph.Graph) { g.CSR.Offsets[5]++ },
		"high half of offset":  func(g *graph.Graph) { g.CSR.Offsets[2] += 1 << 32 },
		"vertex with no slots": func(g *graph.Graph) { g.CSR.Offsets[2] = g.CSR.Offsets[1] },
		"neighbour too large":  func(g *graph.Graph) { g.CSR.Neighbors[8] = math.MaxUint32 },
	} {
		wantRefusal(t, name, editGraph(t, read(t, goldenPath), edit), ErrDamaged)
	}
}

func TestOrderIsCheckedAcrossBlocks(t *testing.T) {
	good := read(t, write(t, randomGraph(1, 40000, 40000, 0), 0))
	l := layoutOf(t, good)
	for _, k := range []sectionKind{secKeys, secNameEnds, secOffsets} {
		file, border := slices.Clone(good), (l.Sections[k].Lo/blockSize+1)*blockSize
		pair := mem.Cast[uint64](span{Lo: border - 8, Hi: border + 8}.Within(l.Sections[k]).Of(file, 0))
		pair[0], pair[1] = pair[1], pair[0]
		wantRefusal(t, fmt.Sprint("section ", k), save(t, repair(file)), ErrDamaged)
	}
}

func TestVerifyFindsWrongLists(t *testing.T) {
	for name, edit := range map[string]func(*graph.Graph){
		"unsorted":            func(g *graph.Graph) { slices.Reverse(g.CSR.List(0)) },
		"asymmetric":          func(g *graph.Graph) { g.CSR.Neighbors[2] = 4 },
		"border moved":        func(g *graph.Graph) { g.CSR.Offsets[1]-- },
		"other record":        func(g *graph.Graph) { g.Records[0].U = 3 },
		"vertex in no record": func(g *graph.Graph) { g.Records[3].V = 2 },
	} {
		path := editGraph(t, read(t, goldenPath), edit)
		if err := open(t, path).Verify(t.Context()); !errors.Is(verdict(t, path, err), ErrDamaged) {
			t.Errorf("%s: Verify gave %v", name, err)
		}
	}
}

// FuzzOpen cuts and patches the golden file. A patch is a run of triples: a
// page, a place among its first bytes, where the data is, and a mask.
func FuzzOpen(f *testing.F) {
	golden := read(f, goldenPath)
	for page := range byte(len(golden)/pageSize + 1) {
		f.Add([]byte{page, 0, 1}, []byte{}, uint16(0), true)
		f.Add([]byte{page, 40, 8}, []byte{}, uint16(0), false)
	}
	f.Add([]byte{}, binary.LittleEndian.AppendUint32(golden[:8:8], 2), uint16(len(golden)), false)
	path := save(f, nil)
	f.Fuzz(func(t *testing.T, patch, tail []byte, cut uint16, repaired bool) {
		file := slices.Concat(golden[:max(0, len(golden)-int(cut))], tail)
		for ; len(patch) >= 3 && len(file) > 0; patch = patch[3:] {
			file[(int(patch[0]%8)*pageSize+int(patch[1]))%len(file)] ^= patch[2]
		}
		if repaired {
			repair(file)
		}
		_ = os.Remove(path) // rewriting it in place would wait for the disk
		must(t, os.WriteFile(path, file, 0o600))
		opened, err := OpenContext(t.Context(), path, 1)
		if verdict(t, path, err) != nil {
			return
		}
		defer func() { must(t, opened.Close()) }()
		if !repaired && !bytes.Equal(file, golden) {
			t.Fatal("a changed file was opened")
		}
		g := &opened.graph
		for v := range graph.Vertex(len(g.Keys)) {
			for _, w := range g.CSR.List(v) {
				g.AppendID(g.AppendID(nil, v), w) // panics on a number out of range
			}
		}
		if err := opened.Verify(t.Context()); (verdict(t, path, err) == nil) != listsMatch(g) {
			t.Fatalf("Verify gave %v, and the plain check disagrees", err)
		}
	})
}
