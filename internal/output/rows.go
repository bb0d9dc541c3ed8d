package output

import (
	"encoding/binary"
	"slices"
	"strconv"
	"sync"

	"cleave/internal/graph"
	"cleave/internal/mem"
	"cleave/internal/parallel"
)

// A cell is a field rendered ahead of time, so that one store prints it: up to
// seven bytes of text from the low end, and their count in the top byte.
type cell uint64

const cellSize = 8

// makeCell returns 0 for a text that is too long.
func makeCell(text []byte) cell {
	if len(text) >= cellSize {
		return 0
	}
	bytes := [cellSize]byte{cellSize - 1: byte(len(text))}
	copy(bytes[:], text)
	return cell(binary.LittleEndian.Uint64(bytes[:]))
}

// put prints c at buffer[at:], which needs room for a whole cell, and returns
// where the text ends.
func (c cell) put(buffer []byte, at int) int {
	binary.LittleEndian.PutUint64(buffer[at:at+cellSize], uint64(c))
	return at + int(c>>56)
}

// partCells holds every part's number with its line end.
var partCells = sync.OnceValue(func() *[graph.MaxParts]cell {
	var cells [graph.MaxParts]cell
	var text [cellSize]byte
	for part := range cells {
		cells[part] = makeCell(append(strconv.AppendInt(text[:0], int64(part), 10), '\n'))
	}
	return &cells
})

// withRoom lengthens buffer by n bytes of any content.
func withRoom(buffer []byte, n int) []byte { return slices.Grow(buffer, n)[:len(buffer)+n] }

func appendParts(buffer []byte, parts []graph.Part) []byte {
	cells, at := partCells(), len(buffer)
	buffer = withRoom(buffer, cellSize*len(parts))
	for _, part := range parts {
		at = cells[part].put(buffer, at)
	}
	return buffer[:at]
}

type idTable struct {
	g     *graph.Graph
	cells []cell
}

func renderIDs(pool *parallel.Pool, g *graph.Graph) idTable {
	t := idTable{g, mem.Alloc[cell](len(g.Keys))}
	pool.For(len(t.cells), 1<<14, func(_, lo, hi int) {
		var text []byte
		for v := lo; v < hi; v++ {
			text = g.AppendID(text[:0], graph.Vertex(v))
			t.cells[v] = makeCell(text)
		}
	})
	return t
}

func (t idTable) free() { mem.Free(t.cells) }

func (t idTable) appendRows(buffer []byte, records []graph.Record, parts []graph.Part) []byte {
	cells := partCells()
	for i, record := range records {
		for _, v := range [2]graph.Vertex{record.U, record.V} {
			if c := t.cells[v]; c != 0 {
				at := len(buffer)
				buffer = withRoom(buffer, cellSize)
				buffer = buffer[:c.put(buffer, at)]
			} else {
				buffer = t.g.AppendID(buffer, v)
			}
			buffer = append(buffer, '\t')
		}
		at := len(buffer)
		buffer = withRoom(buffer, cellSize)
		buffer = buffer[:cells[parts[i]].put(buffer, at)]
	}
	return buffer
}
