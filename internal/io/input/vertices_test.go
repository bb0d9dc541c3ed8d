package input

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/mmapcsr"
)

func npyOf[T any](descr, shape string, values ...T) string {
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }\n", descr, shape)
	file := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(dict)))
	file, _ = binary.Append(append(file, dict...), binary.LittleEndian, values)
	return string(file)
}

// spellWeighted joins the shares as the engine does: "records with their weights | vertices with theirs | names and scales".
func spellWeighted(shares ...*Source) string {
	var records, vertices, names []string
	idOf, weightsOf := map[graph.Key]string{}, map[graph.Key][]uint32{}
	for _, s := range shares {
		g, weights := s.Graph, append(s.VertexWeights, s.TypeWeights()...)
		for i, r := range g.Records {
			record := fmt.Sprintf("%s-%s", g.AppendID(nil, r.U), g.AppendID(nil, r.V))
			if s.EdgeWeights.Scale != 0 {
				record += fmt.Sprint(":", s.EdgeWeights.Of[i])
			}
			records = append(records, record)
		}
		for v, key := range g.Keys {
			if weightsOf[key] == nil {
				idOf[key], weightsOf[key] = string(g.AppendID(nil, graph.Vertex(v))), make([]uint32, len(weights))
			}
			for i, w := range weights {
				weightsOf[key][i] = max(weightsOf[key][i], w.Of[v])
			}
		}
		for _, w := range append(weights, s.EdgeWeights) {
			if name := fmt.Sprint(w.Name, "*", w.Scale); w.Scale != 0 && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(idOf)) {
		vertices = append(vertices, strings.TrimSuffix(fmt.Sprint(idOf[key], weightsOf[key]), "[]"))
	}
	return strings.TrimSuffix(strings.Join(records, " ")+" | "+strings.Join(vertices, " ")+" | "+strings.Join(names, " "), " | ")
}

// A vertexCase reads the file g, with the weights in w if there is one. Want is what spellWeighted gives, or "error: " and a part of one.
type vertexCase struct {
	files tree
	opts  VertexOptions
	want  string
}

func checkVertices(t *testing.T, cases map[string]vertexCase) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			root := c.files.write(t)
			if c.files["w"] != "" {
				c.opts.Weights = filepath.Join(root, "w")
			}
			for _, ranks := range []int{1, 2, 5} {
				shares, failed := setup{2, 16}.readSharesWith(t, ranks, Options{Vertices: &c.opts}, func(int) []string { return []string{filepath.Join(root, "g")} })
				cause, isError := strings.CutPrefix(c.want, "error: ")
				if failed != nil && (!isError || !strings.Contains(failed.Error(), cause)) {
					t.Fatalf("%d ranks: %v, want %s", ranks, failed, c.want)
				}
				if failed != nil {
					continue
				}
				if got := spellWeighted(shares...); got != c.want {
					t.Fatalf("%d ranks: got %s, want %s", ranks, got, c.want)
				}
				if g := shares[0].Graph; g.Columns != nil || ranks == 1 && !slices.IsSorted(g.Keys) {
					t.Fatal("columns are left, or the keys do not ascend")
				}
			}
		})
	}
}

func TestVerticesWithoutAnEdge(t *testing.T) {
	const banner = "%%MatrixMarket matrix coordinate pattern general\n"
	checkVertices(t, map[string]vertexCase{
		"undeclared":     {files: tree{"g": "7 2\n"}, want: "7-2 | 2 7"},
		"by the flag":    {tree{"g": "3 1\n"}, VertexOptions{Count: 5}, "3-1 | 0 1 2 3 4"},
		"METIS":          {files: tree{"g": "5 2\n\n3 4\n2\n2\n\n"}, want: "2-3 2-4 | 1 2 3 4 5"},
		"DIMACS":         {files: tree{"g": "p edge 4 1\ne 3 2\n"}, want: "3-2 | 1 2 3 4"},
		"a square":       {files: tree{"g": banner + "3 3 1\n3 2\n"}, want: "3-2 | 1 2 3"},
		"a rectangle":    {files: tree{"g": banner + "2 3 1\n2 2\n"}, want: "2-2 | 1 2 1 2 3"},
		"the same count": {tree{"g": "p edge 3 1\ne 3 2\n"}, VertexOptions{Count: 3}, "3-2 | 1 2 3"},
		"another count":  {tree{"g": "p edge 3 1\ne 3 2\n"}, VertexOptions{Count: 4}, "error: --vertices is 4, but 3 vertices are declared"},
		"an id too high": {tree{"g": "0 9\n0 3\n"}, VertexOptions{Count: 3}, `error: from 0 to 2, but the graph has the id "3"`},
		"a name":         {tree{"g": "0 1\n0 -1\n"}, VertexOptions{Count: 3}, `error: the id "-1"`},
		"too many":       {files: tree{"g": "p edge 3000000000 1\ne 3 2\n"}, want: "error: the limit is"},
	})
}

func TestEdgeWeights(t *testing.T) {
	type row struct {
		Cost     *float64
		Src, Dst int64
	}
	by := func(column string) VertexOptions { return VertexOptions{EdgeWeights: column} }
	checkVertices(t, map[string]vertexCase{
		"by position":     {tree{"g": "1 2 9 7\n2 3 9 0\n"}, by("4"), "1-2:7 2-3:0 | 1 2 3 | c4*1"},
		"before the ends": {tree{"g": "w,src,t,dst\n5,1,8,2\n6,2,9,3\n"}, by("3"), "1-2:8 2-3:9 | 1 2 3 | t*1"},
		"by heading":      {tree{"g": "src,dst,Cost\na,b,0.25\nb,c,30\nc,a,1e-9\n"}, by("cost"), "a-b:2500 b-c:300000 c-a:1 | a b c | Cost*10000"},
		"too large":       {tree{"g": "1 2 5e12\n2 3 1e10\n"}, by("3"), "1-2:500000 2-3:1000 | 1 2 3 | c3*1e-07"},
		"JSON Lines":      {tree{"g": `{"src":1,"dst":2,"w":3}` + "\n"}, by("w"), "1-2:3 | 1 2 | w*1"},
		"Parquet":         {tree{"g": parquetOf(row{new(4.0), 1, 2})}, by("cost"), "1-2:4 | 1 2 | Cost*1"},
		"Matrix Market":   {tree{"g": "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 6\n"}, by("value"), "1-2:6 | 1 2 | value*1"},
		"only on request": {files: tree{"g": "p sp 2 1\na 1 2 5\n"}, want: "1-2 | 1 2"},
		"negative":        {tree{"g": "1 2 1\n2 3 -1\n3 4 -2\n"}, by("3"), `error: record 2, from "2" to "3": the weight "-1" is negative`},
		"NaN":             {tree{"g": "1 2 1\n2 3 NaN\n"}, by("3"), "error: missing or NaN"},
		"infinite":        {tree{"g": "1 2 1\n2 3 1e999\n"}, by("3"), "error: not finite"},
		"a short row":     {tree{"g": "src,dst,w\n1,2,1\n2,3\n"}, by("w"), "error: missing"},
		"null":            {tree{"g": parquetOf(row{nil, 1, 2})}, by("1"), "error: missing"},
		"a word":          {tree{"g": "src,dst,w\n1,2,x\n"}, by("w"), `error: "x" is no number`},
		"an end":          {tree{"g": "1 2 1\n"}, by("2"), "error: is not one column beside the two ends"},
		"no columns":      {tree{"g": "1 2\n"}, by("3"), "error: no column beside"},
	})
}

func TestVertexWeights(t *testing.T) {
	type row struct {
		ID    string
		Train bool
	}
	const path, named = "0 1\n1 2\n", "src,dst\na,b\nb,c\n"
	checkVertices(t, map[string]vertexCase{
		"METIS": {files: tree{"g": "4 2 111 2\n9 1 5 2 7\n% note\n9 2 6 1 7 4 8\n9 3 0\n9 4 8 2 8\n"},
			want: "1-2:7 2-4:8 | 1[1 5] 2[2 6] 3[3 0] 4[4 8] | weight 1*1 weight 2*1 weight*1"},
		"METIS, negative": {files: tree{"g": "4 2 010\n1 2\n-2 1 4\n3\n4 2\n"}, want: "error: line 3: the weight"},
		"a table":         {files: tree{"g": path, "w": "2 5 1\n0 6 0\n9 7 0\n1 8 1\n"}, want: "0-1 1-2 | 0[6 0] 1[8 1] 2[5 1] 9[7 0] | weight 1*1 weight 2*1"},
		"names and a header": {files: tree{"g": named, "w": "node,train\nz,True\nc,False\n5,True\nb,True\ny,False\na,False\n"},
			want: "a-b b-c | 5[1] a[0] b[1] c[0] z[1] y[0] | train*1"},
		"Parquet":         {files: tree{"g": named, "w": parquetOf(row{"c", true}, row{"b", false}, row{"a", true})}, want: "a-b b-c | a[1] b[0] c[1] | Train*1"},
		"a mask":          {files: tree{"g": path, "w": npyOf("|b1", "4,", true, false, false, true)}, want: "0-1 1-2 | 0[1] 1[0] 2[0] 3[1] | weight 1*1"},
		"floats":          {files: tree{"g": path, "w": npyOf[float32]("<f4", "3, 2", 1, 0.1, 2, 0.2, 3, 0)}, want: "0-1 1-2 | 0[1 100000] 1[2 200000] 2[3 0] | weight 1*1 weight 2*1e+06"},
		"counting from 1": {files: tree{"g": "p edge 3 1\ne 3 2\n", "w": npyOf[int64]("<i8", "3,", 7, 8, 9)}, want: "3-2 | 1[7] 2[8] 3[9] | weight 1*1"},
		"a short array":   {files: tree{"g": path, "w": npyOf[int8]("|i1", "2,", 1, 1)}, want: "error: the array has 2 rows"},
		"a negative one":  {files: tree{"g": path, "w": npyOf[int8]("|i1", "3,", 1, -1, 1)}, want: "error: [1, 0] is -1"},
		"NaN":             {files: tree{"g": path, "w": npyOf("<f8", "3,", 1, 1, math.NaN())}, want: "error: [2, 0] is NaN"},
		"a missing row":   {files: tree{"g": path, "w": "1 1\n2 1\n3 1\n"}, want: `error: the vertex "0" has no row`},
		"a repeated row":  {files: tree{"g": path, "w": "0 1\n1 1\n2 1\n1 1\n"}, want: `error: the vertex "1" has two rows`},
		"a stray row":     {tree{"g": path, "w": "0 1\n1 1\n2 1\n3 1\n"}, VertexOptions{Count: 3}, `error: "3" is none of the 3 declared`},
		"one column":      {files: tree{"g": path, "w": "1\n0\n1\n"}, want: "error: column"},
	})
}

func TestVerticesAndWeightsOfACSRFile(t *testing.T) {
	text, err := usual.read(t, Options{KeepColumns: true}, writeFile(t, "1 3 5\n3 4 6\n"))
	path := filepath.Join(t.TempDir(), "g.csr")
	if err := cmp.Or(err, mmapcsr.Write(t.Context(), path, graph.Wrap(text.Graph), 1)); err != nil {
		t.Fatal(err)
	}
	for ranks := 1; ranks <= 2; ranks++ {
		shares, failed := usual.readSharesWith(t, ranks, Options{Vertices: &VertexOptions{Count: 6, EdgeWeights: "3"}}, func(int) []string { return []string{path} })
		if failed != nil {
			t.Fatal(failed)
		}
		if got := spellWeighted(shares...); got != "1-3:5 3-4:6 | 0 1 2 3 4 5 | c3*1" || shares[0].Graph.CSR != nil {
			t.Errorf("%d ranks: got %s", ranks, got)
		}
	}
}
