package input

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/share"
	"cleave/internal/sys/mem"
)

// VertexOptions ask for what a vertex partition needs: the vertices without an edge, and weights.
type VertexOptions struct {
	// Count, unless it is 0, says that the ids run from 0 to Count-1.
	Count int64
	// Weights is the path of a table `vertex, weight...` or of a .npy with a row a vertex, or empty.
	// Every rank reads all of it.
	Weights string
	// EdgeWeights is a column, by heading or by position from 1, or empty.
	EdgeWeights string
}

// A VertexRange is the vertices with Count keys from First on.
type VertexRange struct {
	Name  string // of their type, or empty
	First graph.Key
	Count int64
}

func (v VertexRange) end() graph.Key { return v.First + graph.Key(v.Count) }

// in returns the vertices of g that lie in the range.
func (v VertexRange) in(g *graph.Graph) (lo, hi int) {
	lo, _ = slices.BinarySearch(g.Keys, v.First)
	hi, _ = slices.BinarySearch(g.Keys, v.end())
	return lo, hi
}

// Types returns the types of vertex, in the order of their keys, or nil if the graph has none.
func (s *Source) Types() []VertexRange {
	if len(s.Declared) == 0 || s.Declared[0].Name == "" {
		return nil
	}
	return s.Declared
}

// TypeWeights returns a weight of 0s and 1s for each type that has vertices, if there are several.
func (s *Source) TypeWeights() (weights []Weight) {
	types := slices.DeleteFunc(slices.Clone(s.Types()), func(t VertexRange) bool { return t.Count == 0 })
	if len(types) < 2 {
		return nil
	}
	for _, t := range types {
		w := Weight{Name: t.Name, Of: allocate[uint32](s, len(s.Graph.Keys)), Scale: 1}
		lo, hi := t.in(s.Graph)
		for v := lo; v < hi; v++ {
			w.Of[v] = 1
		}
		weights = append(weights, w)
	}
	return weights
}

// allocate returns zeros off the heap, which last until s is closed.
func allocate[T any](s *Source, n int) []T {
	array, release := mem.Alloc[T](n), s.release
	s.release = func() error {
		mem.Free(array)
		return release()
	}
	return array
}

// declared returns the vertices that the headers of the files declare, if all do.
func (files descriptions) declared(bipartite bool) []VertexRange {
	var counts [2]int64
	for _, d := range files {
		if d.Vertices == [2]uint64{} {
			return nil
		}
		counts = [2]int64{max(counts[0], int64(d.Vertices[0])), max(counts[1], int64(d.Vertices[1]))}
	}
	if bipartite {
		return []VertexRange{{First: 1, Count: counts[0]}, {First: graph.SecondSide | 1, Count: counts[1]}}
	}
	return []VertexRange{{First: 1, Count: max(counts[0], counts[1])}}
}

func countVertices(ranges []VertexRange) (count int64) {
	for _, v := range ranges {
		count += v.Count
	}
	return count
}

// completeVertices heeds Options.Vertices. Name is that of the graph, for errors.
func (r *reading) completeVertices(s *Source, name string, keepColumns bool) (err error) {
	if err := r.weighEdges(s); err != nil {
		return inFile(name, err)
	}
	if !keepColumns {
		s.dropColumns()
	}
	if r.Vertices.Count > 0 {
		if err := r.declare(s, r.Vertices.Count, fmt.Sprint("--vertices is ", r.Vertices.Count)); err != nil {
			return inFile(name, err)
		}
	}
	var table *weightTable
	if r.Vertices.Weights != "" {
		if table, err = r.readVertexWeights(s); err != nil {
			return err
		}
		defer table.close()
	}
	if count := countVertices(s.Declared); count > graph.MaxVertices {
		return inFile(name, fmt.Errorf("%d vertices are declared, and the limit is %d; correct the count", count, graph.MaxVertices))
	}
	if err := r.addDeclared(s); err != nil {
		return err
	}
	r.weighListed(s)
	if table == nil {
		return nil
	}
	if err := r.weighVertices(s, table); err != nil {
		return inFile(r.Vertices.Weights, err)
	}
	return nil
}

// declare says that there are count vertices, from 0 unless the file has declared as many. Claim is who says so.
func (r *reading) declare(s *Source, count int64, claim string) error {
	g := s.Graph
	switch own := countVertices(s.Declared); {
	case s.Declared != nil && own != count:
		return fmt.Errorf("%s, but %d vertices are declared; correct one of them", claim, own)
	case s.Declared != nil:
		return nil
	case g.Bipartite:
		return fmt.Errorf("%s, but the two sides have ids of their own; number all vertices in one range", claim)
	}
	// All ranks name the same id: the lowest number beyond the range, or else the first name.
	type stray struct {
		Key graph.Key
		ID  []byte
	}
	var own []stray
	beyond, _ := slices.BinarySearch(g.Keys, graph.Key(count))
	if beyond < len(g.Keys) {
		v := beyond + slices.Index(g.Keys[beyond:], slices.Min(g.Keys[beyond:]))
		own = []stray{{g.Keys[v], g.AppendID(nil, graph.Vertex(v))}}
	}
	if strays := share.Concat(r.group, own); len(strays) > 0 {
		first := slices.MinFunc(strays, func(a, b stray) int { return cmp.Compare(a.Key, b.Key) })
		return fmt.Errorf("%s, so the ids run from 0 to %d, but the graph has the id %s; correct one of them", claim, count-1, format.Quote(first.ID))
	}
	s.Declared = []VertexRange{{Count: count}}
	return nil
}

// addDeclared adds this rank's part of the declared vertices, and those whose weights it has read.
func (r *reading) addDeclared(s *Source) error {
	var own []VertexRange
	for _, declared := range s.Declared {
		lo, hi := r.group.Range(declared.Count)
		own = append(own, VertexRange{First: declared.First + graph.Key(lo), Count: hi - lo})
	}
	if r.Afford != nil && own != nil {
		const keySize = 8
		if err := r.Afford(keySize*countVertices(own), 1); err != nil {
			return err
		}
	}
	r.addVertices(s, keysOf(own...))
	r.addVertices(s, keysOf(r.listedWeights.vertices))
	return nil
}

func keysOf(ranges ...VertexRange) iter.Seq[graph.Key] {
	return func(yield func(graph.Key) bool) {
		for _, v := range ranges {
			for key := v.First; key < v.end(); key++ {
				if !yield(key) {
					return
				}
			}
		}
	}
}

// addVertices merges the ascending keys of numbers into those of the graph, and renumbers its records.
func (r *reading) addVertices(s *Source, added iter.Seq[graph.Key]) {
	old := s.Graph
	merge := func(put func(key graph.Key, was int)) {
		next := 0
		for key := range added {
			for ; next < len(old.Keys) && old.Keys[next] < key; next++ {
				put(old.Keys[next], next)
			}
			if next == len(old.Keys) || old.Keys[next] != key {
				put(key, -1)
			}
		}
		for ; next < len(old.Keys); next++ {
			put(old.Keys[next], next)
		}
	}
	count := 0
	merge(func(graph.Key, int) { count++ })
	if count == len(old.Keys) {
		return
	}
	g := s.unshare()
	g.Keys = allocate[graph.Key](s, count)[:0]
	vertexOf := mem.Alloc[graph.Vertex](len(old.Keys))
	defer mem.Free(vertexOf)
	merge(func(key graph.Key, was int) {
		if was >= 0 {
			vertexOf[was] = graph.Vertex(len(g.Keys))
		}
		g.Keys = append(g.Keys, key)
	})
	if s.readOnly {
		g.Records, s.readOnly = allocate[graph.Record](s, len(old.Records)), false
	}
	r.pool.For(len(g.Records), 1<<16, func(_, lo, hi int) {
		for i, record := range old.Records[lo:hi] {
			g.Records[lo+i] = graph.Record{U: vertexOf[record.U], V: vertexOf[record.V]}
		}
	})
}

// unshare returns a copy of the Graph whose vertices may change. The first one is still released with its arrays.
func (s *Source) unshare() *graph.Graph {
	g := *s.Graph
	g.CSR, s.Graph = nil, &g
	return &g
}
