package format

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/graph"
)

// An Assignment says how to read a file whose rows have parts. Each row gives a part
// and a record: its two ids, a self loop for one id, or 0 0 if it holds the part alone.
type Assignment struct {
	// IDs is the number of ids before the part: 2 for edges, 1 for vertices.
	IDs int
	// Sided says that a vertex's side, 0 or 1, follows its part. It is read as the V of the record.
	Sided bool
	// Ours is set for the files of an output folder, whose names say how they are written.
	Ours bool
	// Part is that of every row, in a file that has no column for it.
	Part *graph.Part
	// Separator and Headed describe a text of ours.
	Separator string
	Headed    bool
}

// A Shape is what the rows of an assignment hold.
type Shape int

// The shapes. The zero is that of a file that was not read as an assignment.
const (
	IDsAndPart Shape = iota + 1
	PartAlone
	// Unlabelled is IDsAndPart with further columns, and no header to tell which is the part.
	Unlabelled
)

// A RowLine gives the line of a row of an Output, both from 0. The rows up to the
// next RowLine are on the lines that follow.
type RowLine struct{ Row, Line int }

// IsPartHeading reports whether a heading is that of the part's column.
func IsPartHeading(heading string) bool {
	return slices.Contains([]string{"part", "partition", "partitionid", "partition_id", "part_id"}, strings.ToLower(heading))
}

// ErrOfVertices is the error for a vertex partition where one of edges was asked for.
var ErrOfVertices = errors.New("this is a partition of the vertices; give --split vertices")

// IsVertexHeader reports whether a table's first two headings are those of a vertex partition.
func IsVertexHeader(first, second string) bool { return first == "vertex" && IsPartHeading(second) }

// Columns returns the columns of U, V and the part in a binary table with these
// headings. A column that the table lacks is -1.
func (a *Assignment) Columns(headings []string) (columns [3]int, shape Shape, err error) {
	switch {
	case a.Part != nil && len(headings) >= a.IDs:
		return [3]int{0, a.IDs - 1, -1}, IDsAndPart, nil
	case a.Part == nil && len(headings) == 1:
		return [3]int{-1, -1, 0}, PartAlone, nil
	case len(headings) == 2 && a.IDs == 2:
		return columns, 0, fmt.Errorf("the table has 2 columns; %s; for `vertex part`, give --split vertices", a.Form())
	case len(headings) < a.Width():
		return columns, 0, fmt.Errorf("the table has %d columns; %s", len(headings), a.Form())
	case a.IDs == 2 && IsVertexHeader(headings[0], headings[1]):
		return columns, 0, ErrOfVertices
	}
	part, shape := slices.IndexFunc(headings, IsPartHeading), IDsAndPart
	if part < 0 {
		part = a.IDs
		if len(headings) > a.Width() && !a.Ours {
			shape = Unlabelled
		}
	}
	others := slices.DeleteFunc([]int{0, 1, 2}, func(column int) bool { return column == part })
	return [3]int{others[0], others[a.Width()-2], part}, shape, nil
}

// Width returns the number of columns of a row that has ids and a part.
func (a *Assignment) Width() int {
	if a.Sided {
		return a.IDs + 2
	}
	return a.IDs + 1
}

// Form says what a row should hold.
func (a *Assignment) Form() string {
	if a.Sided {
		return "a row is `vertex part side`, as the graph has two sides"
	}
	if a.IDs == 1 {
		return "a row is `vertex part`, or a part alone"
	}
	return "a row is `u v part`, or a part alone"
}

// ParsePart reads the number of a part.
func ParsePart(cell []byte) (graph.Part, error) {
	part, err := strconv.ParseUint(string(cell), 10, 16)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("part %.40s is past the last possible, %d; check that the part follows the ids", cell, graph.MaxParts-1)
	case err != nil:
		return 0, fmt.Errorf("the part %s is not a whole number from 0; if this is a header, call the column part", Quote(cell))
	}
	return graph.Part(part), nil
}

// AddPartAlone adds a row that has no ids.
func (o *Output) AddPartAlone(part graph.Part) {
	o.Batch.Ends, o.Parts = append(o.Batch.Ends, 0, 0), append(o.Parts, part)
}
