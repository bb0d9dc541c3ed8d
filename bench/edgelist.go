package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

type edge struct{ u, v uint32 }

// load returns the records of any graph that cleave reads, over vertices numbered from 0.
func (b *bench) load(g graph) ([]edge, error) {
	path := g.input
	if !g.plain {
		path = filepath.Join(b.work, "converted.tsv")
		if _, err := b.execute(b.cleave, "convert", g.input, "-o", path, "--quiet"); err != nil {
			return nil, err
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if edges, ok := parseDense(text); ok {
		return edges, nil
	}
	return parseNames(text)
}

// parseDense reads an edge list whose ids are small enough to serve as vertex
// numbers. Keeping them keeps the locality that a peer would find in the file.
func parseDense(text []byte) (edges []edge, ok bool) {
	lines := bytes.Count(text, []byte("\n"))
	edges = make([]edge, 0, lines)
	for line := range bytes.Lines(text) {
		gap := bytes.IndexAny(line, " \t")
		if gap < 0 {
			return nil, false
		}
		u, errU := strconv.ParseUint(string(line[:gap]), 10, 31)
		v, errV := strconv.ParseUint(string(bytes.TrimSuffix(line[gap+1:], []byte("\n"))), 10, 31)
		if errU != nil || errV != nil || max(u, v) > 2*uint64(lines) {
			return nil, false
		}
		edges = append(edges, edge{uint32(u), uint32(v)})
	}
	return edges, true
}

// parseNames reads cleave's TSV, and numbers the ids as they first appear.
func parseNames(text []byte) (edges []edge, err error) {
	numbers := map[string]uint32{}
	number := func(id []byte) uint32 {
		if _, ok := numbers[string(id)]; !ok {
			numbers[string(id)] = uint32(len(numbers))
		}
		return numbers[string(id)]
	}
	for line := range bytes.Lines(text) {
		ids := bytes.Split(bytes.TrimSuffix(line, []byte("\n")), []byte("\t"))
		if len(ids) != 2 {
			return nil, fmt.Errorf("record %d has an id with a tab or a line break, which bench does not read", len(edges)+1)
		}
		edges = append(edges, edge{number(ids[0]), number(ids[1])})
	}
	return edges, nil
}

func writeFile(path string, write func(*bufio.Writer)) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(file, 1<<20)
	write(w)
	return errors.Join(w.Flush(), file.Close())
}

func writeNumber(w *bufio.Writer, n uint32, after byte) {
	text := strconv.AppendUint(w.AvailableBuffer(), uint64(n), 10)
	_, _ = w.Write(append(text, after)) // Flush returns the error
}

func writeEdges(path string, edges iter.Seq[edge]) error {
	return writeFile(path, func(w *bufio.Writer) {
		for e := range edges {
			writeNumber(w, e.u, ' ')
			writeNumber(w, e.v, '\n')
		}
	})
}

// plainCopy returns the path of a graph as a plain edge list.
func (b *bench) plainCopy(g graph) string {
	if g.plain {
		return g.input
	}
	return b.file("plain "+g.input, func(path string) (string, error) {
		edges, err := b.load(g)
		if err != nil {
			return "", err
		}
		return path, writeEdges(path, slices.Values(edges))
	})
}

// simple returns the edges without self loops and parallel edges, which the peers do not take.
// Each starts at its lower end, and they are sorted.
func simple(edges iter.Seq[edge]) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		var pairs []uint64
		for e := range edges {
			if e.u != e.v {
				pairs = append(pairs, uint64(min(e.u, e.v))<<32|uint64(max(e.u, e.v)))
			}
		}
		slices.Sort(pairs)
		for _, pair := range slices.Compact(pairs) {
			if !yield(edge{uint32(pair >> 32), uint32(pair)}) {
				return
			}
		}
	}
}

// simpleCopy is plainCopy for the simple graph.
func (b *bench) simpleCopy(g graph) string {
	if g.plain {
		return g.input
	}
	return b.file("simple "+g.input, func(path string) (string, error) {
		edges, err := b.load(g)
		if err != nil {
			return "", err
		}
		return path, writeEdges(path, simple(slices.Values(edges)))
	})
}

// writeMETIS writes the simple graph of some edges. With degrees, a vertex has two weights: 1 and its degree.
func writeMETIS(path string, edges []edge, degrees bool) error {
	edges = slices.Collect(simple(slices.Values(edges)))
	var vertices uint32
	for _, e := range edges {
		vertices = max(vertices, e.v+1)
	}
	starts, neighbors := make([]int, vertices+1), make([]uint32, 2*len(edges))
	for _, e := range edges {
		starts[e.u]++
		starts[e.v]++
	}
	for v := range vertices {
		starts[v+1] += starts[v]
	}
	for _, e := range slices.Backward(edges) {
		starts[e.u]--
		starts[e.v]--
		neighbors[starts[e.u]], neighbors[starts[e.v]] = e.v, e.u
	}
	return writeFile(path, func(w *bufio.Writer) {
		fmt.Fprint(w, vertices, len(edges))
		if degrees {
			fmt.Fprint(w, " 010 2")
		}
		for v := range vertices {
			fmt.Fprintln(w)
			list := neighbors[starts[v]:starts[v+1]]
			if degrees {
				fmt.Fprint(w, 1, len(list), " ")
			}
			for _, neighbor := range list {
				writeNumber(w, neighbor+1, ' ')
			}
		}
		fmt.Fprintln(w)
	})
}
