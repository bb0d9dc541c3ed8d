package parquet

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/graph"
	"cleave/internal/input/format"
	csv "cleave/internal/input/table"
)

// choose returns the columns to read, U and V first, and says how it chose.
func choose(columns []*column, opts format.Options) (wanted []*column, d format.Description) {
	if len(columns) < 2 {
		refuse("an edge needs two columns, and the table has %d; write each end in a column of its own", len(columns))
	}
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	ends, how := endpoints(columns, names, opts.Columns)
	wanted = []*column{columns[ends[0]], columns[ends[1]]}
	d = format.Description{Title: "Parquet", Endpoints: true, Facts: []format.Fact{
		{Name: "endpoints", Value: fmt.Sprintf("%q and %q, %s", wanted[0].name, wanted[1].name, how)},
	}}
	for _, c := range wanted {
		if c.repeated {
			refuse("column %q holds lists, not ids; explode it to a row for each edge, or choose others with --columns", c.name)
		}
	}
	for _, c := range columns {
		if !opts.KeepColumns || c == wanted[0] || c == wanted[1] {
			continue
		}
		if c.repeated {
			refuse("column %q holds lists, which cannot be kept; drop it, write it as text, or leave out --keep-columns", c.name)
		}
		wanted, d.Headers, d.Kinds = append(wanted, c), append(d.Headers, c.name), append(d.Kinds, c.kind)
	}
	return wanted, d
}

func endpoints(columns []*column, names []string, chosen [2]string) (ends [2]int, how string) {
	if chosen[0] != "" {
		if ends = [2]int{find(names, chosen[0]), find(names, chosen[1])}; ends[0] == ends[1] {
			refuse("--columns gives %q twice; give two different columns", names[ends[0]])
		}
		return ends, "by --columns"
	}
	pairs := csv.NamedEnds(names, chosen)
	if len(pairs) == 1 {
		return pairs[0], "by their names"
	}
	if len(pairs) > 1 || !firstTwoStandOut(columns) {
		refuse("it is not clear which columns are the endpoints; choose two of %s with --columns A,B", list(names))
	}
	return [2]int{0, 1}, "the first two columns"
}

var (
	// rowName is that of a column that numbers the rows.
	rowName = regexp.MustCompile(`(?i)^(|id|index|idx|row|key|(edge|e|row)[ _]?id|unnamed.*|__index_level_\d+__)$`)
	// attributeName is that of a column that is no endpoint, or was made up for a table with no header.
	attributeName = regexp.MustCompile(`(?i)weight|time|date|year|rating|score|count|value|cost|length|distance|label|type|^(w|t|ts)$|^__index_level_\d+__$|^(_c|f|column_?|)0*[23]$`)
)

// firstTwoStandOut reports whether the first two columns are alike, and the
// third could not as well be an endpoint.
func firstTwoStandOut(columns []*column) bool {
	if len(columns) == 2 {
		return true
	}
	first, second, third := columns[0], columns[1], columns[2]
	alike := func(a, b *column) bool {
		return a.kind == b.kind && a.isNumber == b.isNumber && (a.spellWord == nil) == (b.spellWord == nil)
	}
	if rowName.MatchString(first.name) || !alike(first, second) || first.kind == graph.Boolean {
		return false
	}
	return !alike(second, third) || attributeName.MatchString(third.name) && !attributeName.MatchString(first.name)
}

func find(names []string, choice string) int {
	if i := slices.Index(names, choice); i >= 0 {
		return i
	}
	if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, choice) }); i >= 0 {
		return i
	}
	position, err := strconv.Atoi(choice)
	if err != nil || position < 1 || position > len(names) {
		refuse("there is no column %q; give --columns two of %s, by name or by position from 1", choice, list(names))
	}
	return position - 1
}

func list(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, format.Quote([]byte(name)))
	}
	if len(names) > most {
		quoted = append(quoted, "...")
	}
	return strings.Join(quoted, ", ")
}
