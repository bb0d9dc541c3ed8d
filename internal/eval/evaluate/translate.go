package evaluate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// changes are what a tool did to the records of a graph, beside reordering them.
type changes struct {
	renumbered           bool
	turned, twins, loops int64 // the last two were dropped
}

// String is empty if nothing changed.
func (c changes) String() string {
	var said []string
	if c.renumbered {
		said = append(said, "renumbered the vertices from 0 as they first appear")
	}
	for _, count := range []struct {
		n      int64
		format string
	}{{c.turned, "turned %d record"}, {c.twins, "dropped %d repeated edge"}, {c.loops, "dropped %d self loop"}} {
		if count.n == 1 {
			said = append(said, fmt.Sprintf(count.format, 1))
		} else if count.n > 1 {
			said = append(said, fmt.Sprintf(count.format+"s", count.n))
		}
	}
	if last := len(said) - 1; last > 0 {
		return strings.Join(said[:last], ", ") + " and " + said[last]
	}
	return strings.Join(said, "")
}

// A translation gives the records of a graph the parts of rows that a tool changed.
// Every pair of vertices must have a row, and no more rows than records.
type translation struct {
	pool    crew
	g       *graph.Graph
	rows    *Assignment
	records pairList
	parts   []graph.Part // by record of g
}

const noVertex = ^graph.Vertex(0)

// translate fills parts. It tries the graph's ids, and then the numbers that HEP and 2PS give.
func translate(pool crew, options Options, rows *Assignment, parts []graph.Part) (changes, error) {
	g := options.Graph
	if uint64(max(len(g.Records), len(rows.Parts))) > mostArcs {
		return changes{}, fmt.Errorf("more than %d rows of this kind cannot be matched with a graph; leave out --graph", uint64(mostArcs))
	}
	t := &translation{pool: pool, g: g, rows: rows, parts: parts}
	defer t.records.free()
	t.records.fill(pool, len(g.Keys), g.Records, func(v graph.Vertex) graph.Vertex { return v })
	if options.dense {
		return t.try(byNumber(rows.Graph, len(g.Keys), func(n graph.Key) graph.Vertex { return graph.Vertex(n) }))
	}
	found, fault := t.try(sameIDs(g, rows.Graph))
	if fault == nil {
		return found, nil
	}
	if found, err := t.try(byFirstAppearance(g, rows.Graph)); err == nil {
		found.renumbered = true
		return found, nil
	}
	return changes{}, fmt.Errorf("%w; nor do the rows fit if the vertices are numbered as they first appear, so check that this is the file that the tool read", fault)
}

// sameIDs returns, for each vertex of rows, the vertex of g with its id.
func sameIDs(g, rows *graph.Graph) []graph.Vertex {
	type name struct {
		text string
		side uint64
	}
	eachName := func(of *graph.Graph, visit func(name, int)) {
		first := len(of.Keys) - len(of.Names.Ends)
		for i := range of.Names.Ends {
			visit(name{string(of.Names.At(i)), sideOf(of, graph.Vertex(first+i))}, first+i)
		}
	}
	vertices, named := slices.Repeat([]graph.Vertex{noVertex}, len(rows.Keys)), map[name]int{}
	for i, key := range rows.Keys {
		if v, ok := slices.BinarySearch(g.Keys, key); ok && key < graph.Named {
			vertices[i] = graph.Vertex(v)
		}
	}
	eachName(rows, func(n name, i int) { named[n] = i })
	eachName(g, func(n name, v int) {
		if i, ok := named[n]; ok {
			vertices[i] = graph.Vertex(v)
		}
	})
	return vertices
}

// byFirstAppearance is sameIDs for a tool that skips self loops, and numbers the
// ends of the other records from 0 as it meets them.
func byFirstAppearance(g, rows *graph.Graph) []graph.Vertex {
	order, seen := make([]graph.Vertex, 0, len(g.Keys)), make([]bool, len(g.Keys))
	for _, r := range g.Records {
		for _, v := range [2]graph.Vertex{r.U, r.V} {
			if r.U != r.V && !seen[v] {
				order, seen[v] = append(order, v), true
			}
		}
	}
	return byNumber(rows, len(order), func(n graph.Key) graph.Vertex { return order[n] })
}

// byNumber is sameIDs for ids that count from 0, through both sides if there are two.
func byNumber(rows *graph.Graph, count int, vertex func(graph.Key) graph.Vertex) []graph.Vertex {
	vertices := slices.Repeat([]graph.Vertex{noVertex}, len(rows.Keys))
	for i, key := range rows.Keys {
		if n := key &^ graph.SecondSide; n < graph.Key(count) {
			vertices[i] = vertex(n)
		}
	}
	return vertices
}

// A finding is what one worker has learnt. Its fault is at its lowest vertex.
type finding struct {
	changes
	dropped []uint32 // the self loops, by index
	fault   error
	faultAt int
}

func (t *translation) try(vertices []graph.Vertex) (changes, error) {
	if i := slices.Index(vertices, noVertex); i >= 0 {
		return changes{}, fmt.Errorf("the graph has no vertex %.100q", t.rows.Graph.AppendID(nil, graph.Vertex(i)))
	}
	var rows pairList
	defer rows.free()
	rows.fill(t.pool, len(t.g.Keys), t.rows.Graph.Records, func(v graph.Vertex) graph.Vertex { return vertices[v] })
	findings := make([]finding, t.pool.Size())
	t.pool.For(len(t.g.Keys), 256, func(worker, lo, hi int) {
		f := &findings[worker]
		for u := lo; u < hi && (f.fault == nil || u < f.faultAt); u++ {
			if err := t.matchVertex(graph.Vertex(u), t.records.of(u), rows.of(u), f); err != nil {
				f.fault, f.faultAt = err, u
			}
		}
	})
	slices.SortFunc(findings, func(a, b finding) int { return cmp.Compare(a.faultAt, b.faultAt) })
	var sum finding
	for _, f := range findings {
		if f.fault != nil {
			return changes{}, f.fault
		}
		sum.turned, sum.twins, sum.dropped = sum.turned+f.turned, sum.twins+f.twins, append(sum.dropped, f.dropped...)
	}
	sum.loops = int64(len(sum.dropped))
	t.placeLoops(sum.dropped)
	return sum.changes, nil
}

func (t *translation) matchVertex(u graph.Vertex, records, rows []arc, f *finding) error {
	for len(records) > 0 && (len(rows) == 0 || rows[0].far() >= records[0].far()) {
		far := records[0].far()
		var stated, listed []arc
		stated, records = cutTwins(records, far)
		listed, rows = cutTwins(rows, far)
		switch {
		case len(listed) > len(stated):
			return fmt.Errorf("extra record %s: the file lists it more often than the graph", spellRecord(t.g, t.g.Records[stated[0].index()]))
		case len(listed) > 0:
			t.matchTwins(stated, listed, f)
		case far != u:
			return errors.New("missing record " + spellRecord(t.g, t.g.Records[stated[0].index()]))
		default:
			for _, loop := range stated {
				f.dropped = append(f.dropped, loop.index())
			}
		}
	}
	if len(rows) > 0 {
		return fmt.Errorf("extra record %s: it is not in the graph", spellRecord(t.rows.Graph, t.rows.Graph.Records[rows[0].index()]))
	}
	return nil
}

// matchTwins pairs the records between two vertices with their rows, first those
// of the same direction. A record that is left over joins the first row.
func (t *translation) matchTwins(records, rows []arc, f *finding) {
	give := func(record, row arc) { t.parts[record.index()] = t.rows.Parts[row.index()] }
	first := rows[0]
	for len(rows) > 0 && !rows[0].backward() && !records[0].backward() {
		give(records[0], rows[0])
		records, rows = records[1:], rows[1:]
	}
	for len(rows) > 0 && rows[len(rows)-1].backward() && records[len(records)-1].backward() {
		give(records[len(records)-1], rows[len(rows)-1])
		records, rows = records[:len(records)-1], rows[:len(rows)-1]
	}
	for i, record := range records {
		if i < len(rows) {
			give(record, rows[i])
			f.turned++
		} else {
			give(record, first)
			f.twins++
		}
	}
}

// placeLoops puts each dropped self loop where its vertex has its last other edge.
// Vertices without one are dealt out.
func (t *translation) placeLoops(loops []uint32) {
	if len(loops) == 0 {
		return
	}
	homes, parts := mem.Alloc[graph.Part](len(t.g.Keys)), int(slices.Max(t.rows.Parts))+1
	defer mem.Free(homes)
	for v := range homes {
		homes[v] = graph.Part(v % parts)
	}
	for i, r := range t.g.Records {
		if r.U != r.V {
			homes[r.U], homes[r.V] = t.parts[i], t.parts[i]
		}
	}
	for _, i := range loops {
		t.parts[i] = homes[t.g.Records[i].U]
	}
}
