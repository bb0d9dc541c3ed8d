package input

// DGL's chunked format is a metadata.json and the files that it lists:
//
//	"node_type": ["user", "item"], "num_nodes_per_type": [3, 2],
//	"edge_type": ["user:buys:item"], "num_edges_per_type": [4],
//	"edges": {"user:buys:item": {"format": {"name": "csv", "delimiter": " "}, "data": ["edges/0.txt"]}}
//
// The ids in a chunk count from 0 within their types. The graph numbers the
// vertices type after type, as DGL does in its homogeneous form.

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/share"
)

const (
	metadataName = "metadata.json"
	chunkedTitle = "DGL chunked graph"
)

var errChunkedAlone = errors.New("this is a DGL chunked graph, whose types have ids of their own; give its " + metadataName + " as the only GRAPH")

type metadata struct {
	NodeTypes  []string `json:"node_type"`
	NodeCounts []int64  `json:"num_nodes_per_type"`
	EdgeTypes  []string `json:"edge_type"`
	EdgeCounts []int64  `json:"num_edges_per_type"`
	// DGL's guide, and its releases before 1.0, count by chunk.
	NodesByChunk [][]int64 `json:"num_nodes_per_chunk"`
	EdgesByChunk [][]int64 `json:"num_edges_per_chunk"`
	Edges        map[string]struct {
		Format struct{ Name, Delimiter string }
		Data   []string
	}
}

// A chunkedGraph is what a metadata.json declares.
type chunkedGraph struct {
	path      string
	types     []VertexRange
	relations []*relation
	chunks    []listed
}

// A relation is a type of edge.
type relation struct {
	name              string
	ends              [2]VertexRange
	records           int64 // as declared, or -1
	format, separator string
}

// openChunked returns nil if path is not the metadata of a chunked graph.
func openChunked(path string) (*chunkedGraph, error) {
	const largest = 256 << 20
	_, regular, _ := sizeOf(path) // whoever reads the file as edges says what is wrong with it
	if !regular || !strings.EqualFold(filepath.Ext(path), ".json") {
		return nil, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, inFile(path, err)
	}
	defer func() { _ = f.Close() }() // nothing was written
	var document json.RawMessage
	var keys map[string]json.RawMessage
	isObject := json.NewDecoder(io.LimitReader(f, largest)).Decode(&document) == nil && json.Unmarshal(document, &keys) == nil
	if !isObject || !strings.HasPrefix(string(keys["node_type"]), "[") || keys["edges"] == nil {
		return nil, nil
	}
	c := &chunkedGraph{path: path}
	if err := c.parse(document); err != nil {
		return nil, inFile(path, err)
	}
	return c, nil
}

func (c *chunkedGraph) parse(document []byte) error {
	var m metadata
	if err := json.Unmarshal(document, &m); err != nil {
		return fmt.Errorf("this is not as DGL's chunked format has it: %w", err)
	}
	if err := c.addTypes(m.NodeTypes, countsOf(m.NodeCounts, m.NodesByChunk)); err != nil {
		return err
	}
	counts := countsOf(m.EdgeCounts, m.EdgesByChunk)
	if len(m.Edges) != len(m.EdgeTypes) || counts != nil && len(counts) != len(m.EdgeTypes) {
		return errors.New("edge_type, num_edges_per_type and edges differ in length; give each an entry for every type of edge")
	}
	for i, name := range m.EdgeTypes {
		files, found := m.Edges[name]
		if !found || slices.Contains(m.EdgeTypes[:i], name) {
			return fmt.Errorf("the edge type %q is repeated or has no entry in edges; list each type once in both", name)
		}
		r, err := c.newRelation(name, files.Format.Name, files.Format.Delimiter)
		if err != nil {
			return err
		}
		if counts != nil {
			r.records = counts[i]
		}
		c.relations = append(c.relations, r)
		for _, path := range files.Data {
			if !filepath.IsAbs(path) {
				path = filepath.Dir(c.path) + string(filepath.Separator) + path
			}
			c.chunks = append(c.chunks, listed{path: path, relation: r})
		}
	}
	if len(c.chunks) == 0 {
		return errors.New("no file of edges is listed; check that it is the right graph")
	}
	return nil
}

func countsOf(byType []int64, byChunk [][]int64) []int64 {
	if byType != nil {
		return byType
	}
	for _, chunks := range byChunk {
		var sum int64
		for _, count := range chunks {
			sum += count
		}
		byType = append(byType, sum)
	}
	return byType
}

func (c *chunkedGraph) addTypes(names []string, counts []int64) error {
	if len(counts) != len(names) {
		return errors.New("num_nodes_per_type needs a count for each entry of node_type; complete it")
	}
	var first int64
	for i, name := range names {
		// A type's assignment is written to a file of its name.
		if name == "" || strings.ContainsAny(name, "/\\\x00") || slices.Contains(names[:i], name) {
			return fmt.Errorf("the node type %q is repeated, or cannot be the name of a file; rename it", name)
		}
		if counts[i] < 0 || counts[i] > graph.MaxVertices-first {
			return fmt.Errorf("the count of %q is negative, or passes the limit of %d vertices in all; correct it", name, graph.MaxVertices)
		}
		c.types = append(c.types, VertexRange{Name: name, First: graph.Key(first), Count: counts[i]})
		first += counts[i]
	}
	return nil
}

func (c *chunkedGraph) newRelation(name, fileFormat, delimiter string) (*relation, error) {
	r := &relation{name: name, records: -1}
	triple := strings.Split(name, ":")
	if len(triple) != 3 {
		return nil, fmt.Errorf("the edge type %q is not of the form source:relation:destination; rename it", name)
	}
	for side, end := range []string{triple[0], triple[2]} {
		i := slices.IndexFunc(c.types, func(t VertexRange) bool { return t.Name == end })
		if i < 0 {
			return nil, fmt.Errorf("the edge type %q names %q, which is not in node_type; add it", name, end)
		}
		r.ends[side] = c.types[i]
	}
	switch fileFormat {
	case "csv":
		r.format, r.separator = "csv", cmp.Or(delimiter, ",")
	case "numpy":
		r.format = "npy"
	case "parquet":
		r.format = "parquet"
	default:
		return nil, fmt.Errorf("the edges of %q have the format %q; give csv, numpy or parquet", name, fileFormat)
	}
	return r, nil
}

// findChunked returns the chunked graph that one of paths names, by its metadata or its folder, or nil.
func findChunked(paths []string) (*chunkedGraph, error) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			path = filepath.Join(path, metadataName)
		}
		c, err := openChunked(path)
		if c != nil && len(paths) > 1 {
			return nil, inFile(path, errChunkedAlone)
		}
		if c != nil || err != nil {
			return c, err
		}
	}
	return nil, nil
}

// refuseStrayChunks refuses chunks of several types of vertex that are given without their metadata.
func (l *listing) refuseStrayChunks() error {
	const levels = 3 // as in edges/RELATION/0.csv
	given, folders := map[string]bool{}, map[string]bool{}
	for _, f := range l.files {
		path, _ := filepath.Abs(f.path) // an empty path matches no chunk
		given[path] = true
		for range levels {
			path = filepath.Dir(path)
			folders[path] = true
		}
	}
	for folder := range folders {
		c, _ := openChunked(filepath.Join(folder, metadataName)) // it is not what the user asked to read
		if c == nil {
			continue
		}
		types := map[string]bool{}
		for _, chunk := range c.chunks {
			if given[filepath.Clean(chunk.path)] {
				types[chunk.relation.ends[0].Name], types[chunk.relation.ends[1].Name] = true, true
			}
		}
		if len(types) > 1 {
			return inFile(c.path, errors.New("the files are chunks of this graph, whose types have ids of their own; give this file as GRAPH, or say with --bipartite whether the two columns are apart"))
		}
	}
	return nil
}

// checkChunked refuses the options that the metadata overrules, and chunks without their metadata.
func (o Options) checkChunked(l *listing) error {
	switch {
	case l.chunked == nil && (o.Bipartite || o.OneSide || o.assignment != nil):
		return nil
	case l.chunked == nil:
		return l.refuseStrayChunks()
	case o.assignment != nil:
		return inFile(l.chunked.path, errNoParts)
	case o.OwnInput:
		return inFile(l.chunked.path, errNotOwn)
	case o.Bipartite || o.OneSide:
		return inFile(l.chunked.path, errors.New("the types say which ids are apart; leave out --bipartite"))
	}
	return o.refuseFileOptions(l.chunked.path, "a "+chunkedTitle)
}

// forChunk completes o so that nothing is guessed.
func (o Options) forChunk(r *relation) Options {
	o.Format, o.IDs, o.OneSide = r.format, format.NumberIDs, true
	o.Columns, o.choose = [2]string{"1", "2"}, chooseFixed(0, 1)
	if r.separator != "" {
		o.Separator, o.Header, o.Comment = r.separator, "no", format.None
	}
	return o
}

// chooseFixed returns a format.Options.Choose that takes two columns, whatever their headings.
func chooseFixed(u, v int) func(format.Sample) (format.Choice, error) {
	return func(s format.Sample) (format.Choice, error) {
		if len(s.Columns) < 2 {
			return format.Choice{}, errors.New("the table needs at least two columns; check that it is the right file")
		}
		return format.Choice{Ends: [2]int{u, v}, Fact: format.Fact{Name: "endpoints", Value: fmt.Sprintf("columns %d and %d", u+1, v+1)}}, nil
	}
}

// shift turns the ids of out, which count within their types, into those of the graph.
// It returns the number of records before the first bad one.
func (r *relation) shift(out *format.Output) (good int, err error) {
	small := out.Batch.SmallEnds()
	for i := range out.Batch.Ends {
		id, end := &out.Batch.Ends[i], &r.ends[i%2]
		if i == small || int64(*id) >= end.Count {
			return i / 2, fmt.Errorf("the id in column %d is not one of the %d of the type %q, which count from 0; correct it or num_nodes_per_type", i%2+1, end.Count, end.Name)
		}
		*id += uint32(end.First)
	}
	return out.Batch.Len(), nil
}

// checkChunks compares the records of each relation with its declared count.
func (r *reading) checkChunks(c *chunkedGraph) error {
	own, start := map[string]int64{}, 0
	for _, s := range r.spans {
		own[c.chunks[s.file].relation.name] += int64(s.end - start)
		start = s.end
	}
	byRank := share.Gather(r.group, own)
	for _, relation := range c.relations {
		var found int64
		for _, counts := range byRank {
			found += counts[relation.name]
		}
		if relation.records >= 0 && found != relation.records && !r.SkipIncomplete {
			return inFile(c.path, fmt.Errorf("%d edges of %q are declared, but its chunks have %d; copy them again, or correct num_edges_per_type", relation.records, relation.name, found))
		}
	}
	return nil
}

func (c *chunkedGraph) fact() format.Fact {
	var types []string
	for _, t := range c.types {
		types = append(types, fmt.Sprintf("%d of %q from id %d", t.Count, t.Name, t.First))
	}
	return format.Fact{Name: "types", Value: strings.Join(types, ", ")}
}
