package cli

import (
	"encoding/csv"
	"strconv"
	"strings"

	"cleave/internal/input"
	"cleave/internal/input/format"
)

// defineInput adds the flags that say how to read a GRAPH.
func defineInput(flags *flagSet) {
	o := &flags.reading
	flags.Var(oneOf(&o.Format, input.Formats()...), "format", "the graph's format, such as csv, metis or adjacency (default detected)")
	want := "two different columns, by name or by position from 1, such as src,dst or 2,3"
	flags.Var(value[[2]string]{&o.Columns, "A,B", want, parseColumns}, "columns", "the two ends' columns, by name or by position from 1 (default detected)")
	flags.Var(oneOf(&o.Header, "yes", "no"), "header", "whether the table has a header: `yes|no` (default detected)")
	flags.Var(oneOf(&o.Separator, input.Separators()...), "separator", alternatives(input.Separators())+" (default detected)")
	flags.BoolVar(&o.Bipartite, "bipartite", false, "an id in the first column is another vertex than the same id in the second")
}

// parseColumns reads a line of CSV, so that a name with a comma can be quoted.
func parseColumns(text string) (columns [2]string, ok bool) {
	cells, err := csv.NewReader(strings.NewReader(text)).Read()
	if err != nil || len(cells) != len(columns) {
		return columns, false
	}
	var positions [2]int
	for i, cell := range cells {
		columns[i] = strings.TrimSpace(cell)
		positions[i], err = strconv.Atoi(columns[i])
		if columns[i] == "" || err == nil && (positions[i] < 1 || positions[i] > format.MaxColumns) {
			return columns, false
		}
	}
	return columns, positions[0] == 0 || positions[0] != positions[1]
}
