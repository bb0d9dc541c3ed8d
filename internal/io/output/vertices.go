package output

import (
	"encoding/binary"
	"strconv"

	"cleave/internal/graph"
)

// A vertexTable makes rows about vertices, a cell at a time. If the graph has
// two sides, whose ids may be spelled alike, a last column holds the side: 0 or 1.
type vertexTable struct {
	plan    *Plan
	dialect *dialect     // nil for binary rows
	spelled *graph.Graph // for the dialect
}

func (p *Plan) vertexTable(e Encoding) vertexTable {
	t := vertexTable{plan: p}
	if e.isText() {
		t.dialect = dialectOf(e)
		t.spelled = t.dialect.spell(p.g)
	}
	return t
}

func (t vertexTable) appendID(buffer []byte, v graph.Vertex) []byte {
	if t.dialect == nil {
		return t.plan.appendBinaryID(buffer, v)
	}
	return append(t.spelled.AppendID(buffer, v), t.dialect.separator)
}

func (t vertexTable) appendNumber(buffer []byte, n int) []byte {
	if t.dialect == nil {
		return binary.LittleEndian.AppendUint64(buffer, uint64(n))
	}
	return append(strconv.AppendInt(buffer, int64(n), 10), t.dialect.separator)
}

func (t vertexTable) endRow(buffer []byte, v graph.Vertex) []byte {
	if t.plan.g.Bipartite {
		buffer = t.appendNumber(buffer, sideOf(t.plan.g.Keys[v]))
	}
	return t.endLine(buffer)
}

func (t vertexTable) endLine(buffer []byte) []byte {
	if t.dialect != nil {
		buffer[len(buffer)-1] = '\n'
	}
	return buffer
}

// sideOf knows a name of the second side by its first place, which is at a record's V.
func sideOf(key graph.Key) int {
	if key&graph.Named != 0 {
		return int(key & 1)
	}
	return int(key / graph.SecondSide)
}
