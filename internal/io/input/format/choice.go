package format

// A ColumnType is what a file declares of a column.
type ColumnType int

const (
	// Undeclared is the type of a column of text, which is judged by its values.
	Undeclared ColumnType = iota
	// Scalar is that of integers, floats, decimals, strings and bytes. Their values decide too.
	Scalar
	// NoID is that of booleans, dates, times and lists, which are ends only if the user says so.
	NoID
)

// A Column is what is known of one column.
type Column struct {
	Name string // or empty
	Type ColumnType
	// Values has the cell of each sampled row, as text. A null is empty. It may be
	// nil for a column of type NoID.
	Values []string
	// Load, if it is set, returns the Values once they are needed.
	Load func() []string
}

// A Sample is some rows of a table, in the table's order and in long runs of
// consecutive rows.
type Sample struct {
	Columns []Column
	// Rows is needed only if the columns have a Load.
	Rows int
	// Spread is set if the rows are all of the table, or come from all over it. If
	// they come from its start, a column that it is sorted by shows only its low values.
	Spread bool
}

// A Choice is how to read a table as edges.
type Choice struct {
	// Ends are the columns of U and V, from 0, and Names their headings, if they have any.
	Ends  [2]int
	Names [2]string
	// Bipartite is set if the headings declare two id spaces, as those of Neo4j can.
	Bipartite bool
	// These go into the Description.
	Spaces  [2]string
	IfLoops string
	Taken   []string
	Fact    Fact
}

// Describe notes the choice in the description of its file.
func (c Choice) Describe(d *Description) {
	d.Endpoints, d.Bipartite = true, d.Bipartite || c.Bipartite
	d.Ends, d.Names, d.Spaces, d.IfLoops, d.Taken = c.Ends, c.Names, c.Spaces, c.IfLoops, c.Taken
	d.Facts = append(d.Facts, c.Fact)
}
