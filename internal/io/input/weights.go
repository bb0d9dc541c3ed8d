package input

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/graph"
	"cleave/internal/io/coltype"
	"cleave/internal/io/input/ends"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/share"
	"cleave/internal/sys/mem"
)

// A Weight is a whole number for each vertex or record of a Graph.
type Weight struct {
	Name string
	Of   []uint32
	// Scale is the power of ten that the user's numbers were multiplied by. It is the same on all ranks.
	Scale float64
}

// scaledLimit bounds weights that must be scaled. It leaves five or six digits to the largest.
const scaledLimit = 1e6

// scale turns values into a Weight. Whole numbers that fit stay as they are, and only 0 becomes 0.
func (r *reading) scale(s *Source, name string, values []float64) Weight {
	type extent struct {
		Largest   float64
		Fractions bool
	}
	var whole extent
	for _, x := range values {
		whole = extent{max(whole.Largest, x), whole.Fractions || x != math.Trunc(x)}
	}
	for _, theirs := range share.Gather(r.group, whole) {
		whole = extent{max(whole.Largest, theirs.Largest), whole.Fractions || theirs.Fractions}
	}
	w := Weight{Name: name, Of: allocate[uint32](s, len(values)), Scale: 1}
	if whole.Fractions || whole.Largest > math.MaxUint32 {
		// Logarithms differ in their last bit between processors.
		exponent := 308
		for whole.Largest*math.Pow10(exponent) > scaledLimit {
			exponent--
		}
		w.Scale = math.Pow10(exponent)
	}
	for i, x := range values {
		if x > 0 {
			w.Of[i] = uint32(max(math.Round(x*w.Scale), 1))
		}
	}
	return w
}

// A weightColumn reads a kept column as weights. Each worker needs its own.
type weightColumn struct {
	columns *graph.Columns
	index   int
	stored  *coltype.Type // or nil for text
	scratch []byte
}

func newWeightColumn(columns *graph.Columns, index int) (c weightColumn, err error) {
	c = weightColumn{columns: columns, index: index}
	if !columns.HasType(index) {
		return c, nil
	}
	c.stored, err = coltype.Decode(columns.Types[index])
	if err == nil && c.stored.Repetition > 0 {
		err = fmt.Errorf("column %q holds lists; give each weight a column of its own", columns.Headers[index])
	}
	return c, err
}

func (c *weightColumn) text(record int) []byte {
	i := 0
	for cell := range c.columns.Cells(record) {
		switch {
		case i < c.index:
			i++
		case c.stored == nil:
			return cell
		default:
			value, _ := c.stored.NextValue(cell)
			return c.stored.Text(value, &c.scratch)
		}
	}
	return nil
}

// weighEdges fills in the edge weights, from the column that is asked for or the one that the format has.
func (r *reading) weighEdges(s *Source) error {
	g, asked := s.Graph, r.Vertices.EdgeWeights
	if asked == "" && !r.first.EdgeWeights {
		return nil
	}
	index := 0
	if asked != "" {
		var err error
		if index, err = findKept(g.Columns, asked, r.first); err != nil {
			return err
		}
	}
	column, err := newWeightColumn(g.Columns, index)
	if err != nil {
		return err
	}
	values := mem.AllocSequential[float64](len(g.Records))
	defer mem.Free(values)
	r.pool.For(len(values), 1<<14, func(_, lo, hi int) {
		own := column
		for record := lo; record < hi; record++ {
			values[record], _ = format.ParseWeight(own.text(record))
		}
	})
	before, _ := r.group.Sum(len(values))
	if bad := slices.IndexFunc(values, math.IsNaN); bad >= 0 {
		_, err = format.ParseWeight(column.text(bad))
		u, v := g.AppendID(nil, g.Records[bad].U), g.AppendID(nil, g.Records[bad].V)
		err = fmt.Errorf("record %d, from %s to %s: %w", before+bad+1, format.Quote(u), format.Quote(v), err)
	}
	if err := r.group.FirstFault(err); err != nil {
		return err
	}
	s.EdgeWeights = r.scale(s, g.Columns.Headers[index], values)
	return nil
}

// findKept returns the place among the kept columns of one that is given by its heading, or its position in the file.
func findKept(columns *graph.Columns, asked string, file format.Description) (int, error) {
	if columns == nil || len(columns.Headers) == 0 {
		return 0, errors.New("the graph has no column beside its two ends; leave out --edge-weights, or convert a .csr file again with --keep-columns")
	}
	found := ends.Find(columns.Headers, asked)
	if position, counted := ends.Position(asked); counted && (len(found) == 0 || !columns.HasType(found[0])) {
		taken := [2]int{0, 1}
		if file.Endpoints {
			taken = file.Ends
		}
		found = nil
		index := position
		for _, end := range slices.Compact(taken[:]) {
			if end < position {
				index--
			}
		}
		if index < len(columns.Headers) && !slices.Contains(taken[:], position) {
			found = []int{index}
		}
	}
	if len(found) != 1 {
		return 0, fmt.Errorf("%q is not one column beside the two ends; give --edge-weights one of %.200s, or its position from 1", asked, format.Escape(strings.Join(columns.Headers, ", ")))
	}
	return found[0], nil
}

// dropColumns releases the columns that were kept only for the edge weights.
func (s *Source) dropColumns() {
	columns := s.Graph.Columns
	if columns == nil {
		return
	}
	if s.Format != csrTitle {
		mem.Free(columns.Rows.Text)
		mem.Free(columns.Rows.Ends)
		*columns = graph.Columns{}
	}
	g := *s.Graph
	g.Columns, s.Graph = nil, &g
}

// listedWeights are those on the lines of a METIS file that this rank has read.
type listedWeights struct {
	vertices VertexRange
	values   []float64 // vertex after vertex
}

// add appends the weights of a chunk that has so many vertices above it.
func (l *listedWeights) add(values []float64, above int64, perVertex int) {
	if len(values) == 0 {
		return
	}
	if len(l.values) == 0 {
		l.vertices.First = graph.Key(above + 1)
	}
	l.values = append(mem.Grow(l.values, len(values)), values...)
	l.vertices.Count = int64(len(l.values) / perVertex)
}

// weighListed adds the vertex weights of a METIS file. A vertex whose line another rank has read gets 0 here.
func (r *reading) weighListed(s *Source) {
	perVertex := r.first.VertexWeights
	lo, hi := r.listedWeights.vertices.in(s.Graph)
	for i := range perVertex {
		values := mem.Alloc[float64](len(s.Graph.Keys))
		defer mem.Free(values)
		for v := lo; v < hi; v++ {
			values[v] = r.listedWeights.values[(v-lo)*perVertex+i]
		}
		s.VertexWeights = append(s.VertexWeights, r.scale(s, weightName(i), values))
	}
}

func weightName(i int) string { return "weight " + strconv.Itoa(i+1) }
