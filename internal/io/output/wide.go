package output

import (
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A block is what one vector store copies.
const blockSize = 16

type block = [blockSize]byte

// A wideTable serves long numbers and names. A cell is one block or two. It
// holds the id and a separator, and their length in its last byte; a length of 0
// sends the reader to the graph for an id that does not fit.
type wideTable struct {
	g         *graph.Graph
	blocks    []block
	width     int // blocks in a cell
	separator byte
}

func newWideTable(g *graph.Graph, longest int, separator byte) *wideTable {
	t := &wideTable{g: g, width: 1, separator: separator}
	if !t.fits(longest) {
		t.width = 2
	}
	t.blocks = mem.Alloc[block](t.width * len(g.Keys))
	return t
}

func (t *wideTable) fits(idLength int) bool { return idLength+2 <= t.width*blockSize }

func (t *wideTable) set(v int, text []byte) {
	if t.fits(len(text)) {
		cell := mem.Cast[byte](t.blocks[v*t.width:][:t.width])
		cell[copy(cell, text)] = t.separator
		cell[len(cell)-1] = byte(len(text) + 1)
	}
}

func (t *wideTable) prefetch(vertices []graph.Vertex) {
	if t.width == 1 {
		mem.Prefetch(t.blocks, vertices)
	} else {
		mem.Prefetch(mem.Cast[[2]block](t.blocks), vertices)
	}
}

func (t *wideTable) free() { mem.Free(t.blocks) }

func (t *wideTable) appendRows(buffer []byte, records []graph.Record, parts []graph.Part) []byte {
	room := len(records) * (2*t.width*blockSize + wordSize)
	words, at := partWords(), len(buffer)
	buffer = withRoom(buffer, room)
	for i, v := range mem.Cast[graph.Vertex](records) {
		first, last := &t.blocks[int(v)*t.width], &t.blocks[int(v)*t.width+t.width-1]
		if length := int(last[blockSize-1]); length > 0 {
			*(*block)(buffer[at:]) = *first
			*(*block)(buffer[at+(t.width-1)*blockSize:]) = *last
			at += length
		} else {
			buffer = append(t.g.AppendID(buffer[:at], v), t.separator)
			at = len(buffer)
			buffer = withRoom(buffer, room)
		}
		if i%2 == 1 && parts == nil {
			buffer[at-1] = '\n'
		} else if i%2 == 1 {
			at = words[parts[i/2]].put(buffer, at, '\n')
		}
	}
	return buffer[:at]
}
