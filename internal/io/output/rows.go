package output

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"strconv"
	"sync"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// Every id and part number is rendered once, into a cell of a fixed size. To
// print one is to copy the whole cell and step forward by the text's length.
// That takes half the time of working out the digits for each record.

// A word is a cell of up to eight digits from the low end, and zeros above.
type word uint64

const wordSize = 8

func makeWord(text []byte) word {
	var padded [wordSize]byte
	copy(padded[:], text)
	return word(binary.LittleEndian.Uint64(padded[:]))
}

// put prints w and then end at buffer[at:], and returns where they stop.
func (w word) put(buffer []byte, at int, end byte) int {
	binary.LittleEndian.PutUint64(buffer[at:at+wordSize], uint64(w))
	at += (bits.Len64(uint64(w)|1) + 7) >> 3
	buffer[at] = end
	return at + 1
}

var partWords = sync.OnceValue(func() *[graph.MaxParts]word {
	var words [graph.MaxParts]word
	var text []byte
	for part := range words {
		text = strconv.AppendInt(text[:0], int64(part), 10)
		words[part] = makeWord(text)
	}
	return &words
})

// withRoom lengthens buffer by n bytes of any content.
func withRoom(buffer []byte, n int) []byte { return slices.Grow(buffer, n)[:len(buffer)+n] }

func appendParts(buffer []byte, parts []graph.Part) []byte {
	words, at := partWords(), len(buffer)
	buffer = withRoom(buffer, wordSize*len(parts))
	for _, part := range parts {
		at = words[part].put(buffer, at, '\n')
	}
	return buffer[:at]
}

// An idTable holds a cell for each vertex of a graph.
type idTable interface {
	prefetch(vertices []graph.Vertex)
	// appendRows leaves out the third column if parts is nil.
	appendRows(buffer []byte, records []graph.Record, parts []graph.Part) []byte
	free()
}

// renderIDs makes the smallest table that suits the ids of g.
func renderIDs(pool *parallel.Pool, g *graph.Graph, separator byte) idTable {
	longest := longestID(g)
	if fitsWords(g, longest) {
		t := wordTable{mem.Alloc[word](len(g.Keys)), separator}
		eachID(pool, g, func(v int, text []byte) { t.words[v] = makeWord(text) })
		return t
	}
	t := newWideTable(g, longest, separator)
	eachID(pool, g, t.set)
	return t
}

func fitsWords(g *graph.Graph, longest int) bool {
	return longest <= wordSize && len(g.Names.Ends) == 0
}

func eachID(pool *parallel.Pool, g *graph.Graph, visit func(v int, text []byte)) {
	pool.For(len(g.Keys), 1<<14, func(_, lo, hi int) {
		var text []byte
		for v := lo; v < hi; v++ {
			text = g.AppendID(text[:0], graph.Vertex(v))
			visit(v, text)
		}
	})
}

func longestID(g *graph.Graph) int {
	var largest graph.Key
	for _, key := range g.Keys[:len(g.Keys)-len(g.Names.Ends)] {
		largest = max(largest, key&^graph.SecondSide)
	}
	longest := len(strconv.FormatUint(uint64(largest), 10))
	for i := range g.Names.Ends {
		longest = max(longest, len(g.Names.At(i)))
	}
	return longest
}

// Records whose cells are fetched together.
const batch = 32

// appendRecords prints each batch while the cells of the next are on their way.
func appendRecords(buffer []byte, ids idTable, records []graph.Record, parts []graph.Part) []byte {
	for lo := 0; lo < len(records); lo += batch {
		hi := min(lo+batch, len(records))
		prefetchAfter(ids, records, lo)
		buffer = ids.appendRows(buffer, records[lo:hi], within(parts, lo, hi))
	}
	return buffer
}

// prefetchAfter asks for the cells of the batch after the one that starts at lo.
func prefetchAfter(ids idTable, records []graph.Record, lo int) {
	ids.prefetch(mem.Cast[graph.Vertex](records[min(lo+batch, len(records)):min(lo+2*batch, len(records))]))
}

func within(parts []graph.Part, lo, hi int) []graph.Part {
	if parts == nil {
		return nil
	}
	return parts[lo:hi]
}

// A wordTable serves the usual graph, whose ids are all short numbers.
type wordTable struct {
	words     []word
	separator byte
}

func (t wordTable) prefetch(vertices []graph.Vertex) { mem.Prefetch(t.words, vertices) }

func (t wordTable) free() { mem.Free(t.words) }

func (t wordTable) appendRows(buffer []byte, records []graph.Record, parts []graph.Part) []byte {
	words, at := partWords(), len(buffer)
	buffer = withRoom(buffer, len(records)*3*(wordSize+1))
	if parts == nil {
		for _, record := range records {
			at = t.words[record.U].put(buffer, at, t.separator)
			at = t.words[record.V].put(buffer, at, '\n')
		}
		return buffer[:at]
	}
	for i, record := range records {
		at = t.words[record.U].put(buffer, at, t.separator)
		at = t.words[record.V].put(buffer, at, t.separator)
		at = words[parts[i]].put(buffer, at, '\n')
	}
	return buffer[:at]
}
