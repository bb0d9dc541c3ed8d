package input

import (
	"strings"
	"testing"
)

const shopMetadata = `{"graph_name": "shop", "node_type": ["user", "none", "item"], "num_nodes_per_type": [3, 0, 4],
"edge_type": ["user:buys:item", "item:like:item", "item:by:user"], "num_edges_per_type": [3, 2, 1],
"edges": {
"item:by:user": {"format": {"name": "parquet"}, "data": ["edges/by.parquet"]},
"item:like:item": {"format": {"name": "numpy"}, "data": ["edges/like.npy"]},
"user:buys:item": {"format": {"name": "csv", "delimiter": " "}, "data": ["edges/buys0.txt", "edges/buys1.txt", "edges/buys2.txt"]}}}`

// shop returns a chunked graph in the folder g, with one piece of text replaced in all files.
func shop(old, new string) tree {
	// These are the headings that pandas gives to an array.
	type row struct {
		U int64 `parquet:"0"`
		V int64 `parquet:"1"`
	}
	files := tree{"g/metadata.json": shopMetadata, "g/edges/buys0.txt": "0 0\n1 0\n", "g/edges/buys1.txt": "", "g/edges/buys2.txt": "1 2\n"}
	for name, text := range files {
		files[name] = strings.Replace(text, old, new, 1)
	}
	files["g/edges/like.npy"], files["g/edges/by.parquet"] = npyOf[int64]("<i8", "2, 2", 0, 1, 2, 0), parquetOf(row{2, 0})
	return files
}

func TestChunkedGraphs(t *testing.T) {
	const want = "0|3; 1|3; 1|5; 3|4; 5|3; 5|0"
	folder := []string{"g"}
	checkFolders(t, map[string]folderCase{
		"the metadata":    {files: shop("", ""), paths: []string{"g/metadata.json"}, want: want},
		"its folder":      {files: shop("", ""), paths: folder, want: want},
		"counts by chunk": {files: shop(`_type": [3, 0, 4]`, `_chunk": [[2, 1], [0], [4]]`), paths: folder, want: want},
		"a folder above":  {files: shop("", ""), want: "error: the files are chunks of this graph"},
		"the chunks":      {files: shop("", ""), paths: []string{"g/edges"}, want: "error: the files are chunks of this graph"},
		"one chunk":       {files: shop("", ""), paths: []string{"g/edges/buys0.txt"}, want: "error: the files are chunks of this graph"},
		"one with sides":  {files: shop("", ""), paths: []string{"g/edges/buys0.txt"}, opts: Options{Bipartite: true}, want: "0|0; 1|0"},
		"not alone":       {files: shop("", ""), paths: []string{"g/edges/buys0.txt", "g"}, want: "error: the only GRAPH"},
		"a flag to parse": {files: shop("", ""), paths: folder, opts: Options{Header: "yes"}, want: "error: leave out --format"},
		"an id too high":  {files: shop("1 0\n", "3 0\n"), paths: folder, want: `error: buys0.txt: line 2: the id in column 1 is not one of the 3 of the type "user"`},
		"a negative id":   {files: shop("1 2\n", "1 -2\n"), paths: folder, want: "error: buys2.txt: line 1: the id in column 2"},
		"in an array":     {files: shop("[3, 0, 4]", "[3, 0, 2]"), paths: folder, want: "error: is not one of the 2"},
		"a lost row":      {files: shop("1 0\n", ""), paths: folder, want: `error: 3 edges of "user:buys:item" are declared, but its chunks have 2`},
		"a lost chunk":    {files: shop("buys1", "buys9"), paths: folder, want: "error: buys9.txt: no such file"},
		"an unknown type": {files: shop(`"user",`, `"buyer",`), paths: folder, want: "error: not in node_type"},
		"a path as type":  {files: shop(`"none"`, `"../x"`), paths: folder, want: "error: cannot be the name of a file"},
		"too many":        {files: shop("[3, 0, 4]", "[3, 2147483645, 4]"), paths: folder, want: "error: the limit"},
		"another format":  {files: shop("numpy", "torch"), paths: folder, want: "error: give csv, numpy or parquet"},
	})
	checkVertices(t, map[string]vertexCase{
		"types": {files: shop("", ""), want: "0-3 1-3 1-5 3-4 5-3 5-0 | 0[1 0] 1[1 0] 2[1 0] 3[0 1] 4[0 1] 5[0 1] 6[0 1] | user*1 item*1"},
	})
}

func FuzzChunkedMetadata(f *testing.F) {
	f.Add(shopMetadata)
	f.Fuzz(func(t *testing.T, document string) {
		var c chunkedGraph
		if c.parse([]byte(document)) == nil && (len(c.chunks) == 0 || countVertices(c.types) >= 1<<31) {
			t.Errorf("%+v was accepted", c)
		}
	})
}
