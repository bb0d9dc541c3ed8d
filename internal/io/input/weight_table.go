package input

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/io/input/array"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/share"
	"cleave/internal/sys/mem"
)

// A weightTable is a file of vertex weights.
type weightTable struct {
	names   []string
	columns [][]float64 // by weight, then by row
	// ids is nil for an array, whose rows are the declared vertices. Otherwise it has a self loop for each row.
	ids *Source
	// firstRow is 1 if row 0 is a header.
	firstRow int
}

func (t *weightTable) close() {
	for _, column := range t.columns {
		mem.Free(column)
	}
	if t.ids != nil {
		_ = t.ids.Close() // it was only read
	}
}

// readVertexWeights reads all of the file. An array declares as many vertices as it has rows.
func (r *reading) readVertexWeights(s *Source) (*weightTable, error) {
	path, t := r.Vertices.Weights, new(weightTable)
	isArray, err := t.readArray(path)
	switch {
	case err != nil:
	case isArray:
		rows := len(t.columns[0])
		err = r.declare(s, int64(rows), fmt.Sprintf("the array has %d rows", rows))
	case s.Graph.Bipartite:
		err = errors.New("an id may name a vertex on each side of this graph; number all vertices in one range")
	default:
		// As text, any first row can be read, and its weights then show whether it is a header.
		opts := Options{Columns: [2]string{"1", "2"}, IDs: format.TextIDs, OneSide: true, KeepColumns: true, Encoding: r.Encoding, Stdin: r.Stdin, weightTable: true}
		if t.ids, err = read(r.job, r.pool, []string{path}, opts, r.chunkSize); err != nil {
			return nil, err
		}
		err = t.parse()
	}
	if err != nil {
		t.close()
		return nil, inFile(path, err)
	}
	return t, nil
}

func (t *weightTable) readArray(path string) (isArray bool, err error) {
	size, regular, err := sizeOf(path)
	if err != nil || !regular {
		return false, err
	}
	f, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	t.columns, err = array.ReadWeights(f, size)
	for i := range t.columns {
		t.names = append(t.names, weightName(i))
	}
	return t.columns != nil, err
}

func (t *weightTable) parse() error {
	g := t.ids.Graph
	if len(g.Columns.Headers) == 0 {
		return errors.New("the table has one column; give each row a vertex and then its weights")
	}
	readers := make([]weightColumn, len(g.Columns.Headers))
	for i := range readers {
		var err error
		if readers[i], err = newWeightColumn(g.Columns, i); err != nil {
			return err
		}
	}
	t.nameColumns(readers)
	for i := range readers {
		values := mem.Alloc[float64](len(g.Records))
		t.columns = append(t.columns, values)
		for row := t.firstRow; row < len(values); row++ {
			var err error
			if values[row], err = format.ParseWeight(readers[i].text(row)); err != nil {
				return fmt.Errorf("vertex %s, %s: %w", format.Quote(t.id(row)), t.names[i], err)
			}
		}
	}
	return nil
}

// nameColumns takes the first row of a text for its header if it has a word in place of each weight.
func (t *weightTable) nameColumns(readers []weightColumn) {
	if !t.ids.headless {
		t.names = t.ids.Graph.Columns.Headers
		return
	}
	t.firstRow = 1
	for i := range readers {
		cell := readers[i].text(0)
		if _, err := format.ParseWeight(cell); !errors.Is(err, format.ErrNoNumber) {
			t.firstRow = 0
		}
		t.names = append(t.names, format.Escape(string(cell)))
	}
	for i := 0; i < len(t.names) && t.firstRow == 0; i++ {
		t.names[i] = weightName(i)
	}
}

func (t *weightTable) id(row int) []byte {
	return t.ids.Graph.AppendID(nil, t.ids.Graph.Records[row].U)
}

// weighVertices adds the weights of t. Every vertex needs a row.
func (r *reading) weighVertices(s *Source, t *weightTable) error {
	rowOf := func(v int) int { return declaredPlace(s.Declared, s.Graph.Keys[v]) }
	if t.ids != nil {
		index, err := t.index(r.IDs == format.NumberIDs)
		if err != nil {
			return err
		}
		if err := r.addRows(s, index); err != nil {
			return err
		}
		rowOf = func(v int) int { return index.find(s.Graph, v) }
	}
	rows := make([]int32, len(s.Graph.Keys))
	for v := range rows {
		rows[v] = int32(rowOf(v))
	}
	var fault error
	if v := slices.Index(rows, -1); v >= 0 {
		fault = fmt.Errorf("the vertex %s has no row; add one, with 0 for no weight", format.Quote(s.Graph.AppendID(nil, graph.Vertex(v))))
	}
	if err := r.group.FirstFault(fault); err != nil {
		return err
	}
	values := mem.Alloc[float64](len(rows))
	defer mem.Free(values)
	for i, column := range t.columns {
		for v, row := range rows {
			values[v] = column[row]
		}
		s.VertexWeights = append(s.VertexWeights, r.scale(s, t.names[i], values))
	}
	return nil
}

// declaredPlace returns the place of a key among the declared ones, or -1.
func declaredPlace(declared []VertexRange, key graph.Key) int {
	before := 0
	for _, v := range declared {
		if v.First <= key && key < v.end() {
			return before + int(key-v.First)
		}
		before += int(v.Count)
	}
	return -1
}

// A rowIndex finds the row of an id.
type rowIndex struct {
	rows    int
	numbers map[graph.Key]int32
	names   map[string]int32
}

func (t *weightTable) index(byValue bool) (x rowIndex, err error) {
	x = rowIndex{len(t.ids.Graph.Records), map[graph.Key]int32{}, map[string]int32{}}
	if x.rows > math.MaxInt32 {
		return x, errors.New("the table has more rows than a graph can have vertices; give each vertex one")
	}
	for row := t.firstRow; row < x.rows; row++ {
		id := t.id(row)
		if byValue {
			if id, err = ids.AppendPlain(nil, id); err != nil {
				return x, err
			}
		}
		if number, ok := ids.PlainDecimal(id); ok {
			x.numbers[graph.Key(number)] = int32(row)
		} else {
			x.names[string(id)] = int32(row)
		}
		if len(x.numbers)+len(x.names) == row-t.firstRow {
			return x, fmt.Errorf("the vertex %s has two rows; remove one", format.Quote(id))
		}
	}
	return x, nil
}

// find returns the row of vertex v of g, or -1.
func (x rowIndex) find(g *graph.Graph, v int) int {
	row, found := x.numbers[g.Keys[v]]
	if name := v - (len(g.Keys) - len(g.Names.Ends)); name >= 0 {
		row, found = x.names[string(g.Names.At(name))]
	}
	if !found {
		return -1
	}
	return int(row)
}

// addRows adds the vertices that have a row and no edge, unless the graph declares its vertices.
func (r *reading) addRows(s *Source, x rowIndex) error {
	numbers := slices.Sorted(maps.Keys(x.numbers))
	if s.Declared == nil {
		lo, hi := r.group.Range(int64(len(numbers)))
		r.addVertices(s, slices.Values(numbers[lo:hi]))
		r.addNames(s, x)
		return nil
	}
	var stray string
	if i := slices.IndexFunc(numbers, func(key graph.Key) bool { return declaredPlace(s.Declared, key) < 0 }); i >= 0 {
		stray = fmt.Sprint(numbers[i])
	} else if len(x.names) > 0 {
		stray = slices.Min(slices.Collect(maps.Keys(x.names)))
	} else {
		return nil
	}
	return fmt.Errorf("%s is none of the %d declared vertices, which count from %d; correct its row", format.Quote([]byte(stray)), countVertices(s.Declared), s.Declared[0].First)
}

// addNames gives rank 0 the named vertices that no rank has. Their keys follow those of all records, in the order of the rows.
func (r *reading) addNames(s *Source, x rowIndex) {
	if len(x.names) == 0 {
		return
	}
	old := s.Graph
	inGraph := make([]byte, (x.rows+7)/8)
	for i := range old.Names.Ends {
		if row, found := x.names[string(old.Names.At(i))]; found {
			inGraph[row/8] |= 1 << (row % 8)
		}
	}
	byRank := share.Gather(r.group, inGraph)
	_, records := r.group.Sum(len(old.Records))
	var added []string
	for name, row := range x.names {
		if r.group.Rank() == 0 && !slices.ContainsFunc(byRank, func(theirs []byte) bool { return theirs[row/8]>>(row%8)&1 == 1 }) {
			added = append(added, name)
		}
	}
	if added == nil {
		return
	}
	slices.SortFunc(added, func(a, b string) int { return int(x.names[a] - x.names[b]) })
	g := s.unshare()
	g.Keys, g.Names = slices.Clone(g.Keys), graph.Names{Text: slices.Concat(g.Names.Text, []byte(strings.Join(added, ""))), Ends: slices.Clone(g.Names.Ends)}
	end := uint64(len(old.Names.Text))
	for i, name := range added {
		end += uint64(len(name))
		g.Keys, g.Names.Ends = append(g.Keys, graph.Named|graph.Key(2*records+i)), append(g.Names.Ends, end)
	}
}
