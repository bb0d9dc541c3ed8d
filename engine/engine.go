// Package engine splits the edges of a graph into balanced parts while copying
// few vertices.
package engine

import "cleave/internal/graph"

// A Graph is an opaque graph, from NewGraph or from package mmapcsr.
type Graph = graph.Handle

// A Part is the number of a part, from 0.
type Part = graph.Part
