package input

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"cleave/internal/io/input/format"
)

// A description says how one file was understood. All ranks get all descriptions.
type description struct {
	Path   string
	Folder int // as in listed
	format.Description
	Compression, Encoding string // or empty
	// DoubtedLine is that of the first row, if it may be a header.
	DoubtedLine int
}

// descriptions are those of the files that have records, in order. There is at least one.
type descriptions []description

func errNoColumns(title string) error {
	return fmt.Errorf("this is read as %s, which has no columns to choose from; leave out --columns, or name another --format", title)
}

// checkAlike refuses files that cannot safely be taken for parts of one graph.
func (files descriptions) checkAlike(opts Options) error {
	first := files[0]
	if err := files.checkFirstRows(); err != nil {
		return err
	}
	firstTwo := [2]int{0, 1}
	moved := slices.IndexFunc(files, func(n description) bool { return n.Delimited && n.Ends != firstTwo })
	for _, n := range files {
		var cause string
		other := first
		differs := moved
		if n.Ends != firstTwo {
			differs = slices.IndexFunc(files, func(m description) bool { return m.Delimited && m.Ends != n.Ends })
		}
		switch {
		case n.Bipartite != first.Bipartite && !opts.Bipartite:
			cause = "only one of this file and %s declares two sides; give --bipartite if both have them"
		case n.Spaces != first.Spaces && n.Spaces[0] != "" && first.Spaces[0] != "" && !opts.Bipartite:
			cause = "its header names other id spaces than that of %s, and a graph has at most two; make the ids unique, and give --bipartite=false"
		case opts.OwnInput && opts.Columns[0] == "" && n.Endpoints && first.Endpoints && n.Ends != first.Ends && (n.Names != first.Names || n.Names[0] == ""):
			cause = "its ends would be other columns than those of %s; give --columns"
		case len(files) > 1 && n.VertexWeights > 0:
			cause = "its vertices have weights, which must come from one file; join the files, from %s on"
		case n.Headless && differs >= 0:
			other, cause = files[differs], "this file has no header, and %s has its ends in other columns; give --columns as numbers"
		case opts.KeepColumns && (!slices.Equal(n.Headers, first.Headers) || len(n.Types) != len(first.Types) || n.Types == nil && !slices.Equal(n.Kinds, first.Kinds)):
			cause = "its other columns differ from those of %s; make them the same, or leave out --keep-columns"
		default:
			continue
		}
		return inFile(n.Path, fmt.Errorf(cause, displayName(other.Path)))
	}
	return nil
}

// checkFirstRows refuses a first row that may be a header. Below the first file,
// a header would be one that another file has too.
func (files descriptions) checkFirstRows() error {
	counts := map[string]int{}
	for _, n := range files {
		counts[n.FirstRow]++
	}
	for i, n := range files {
		if n.DoubtedLine > 0 && (i == 0 || counts[n.FirstRow] > 1) {
			return inFile(n.Path, &format.Fault{Line: n.DoubtedLine, Cause: format.HeaderDoubt{Row: n.FirstRow}})
		}
	}
	return nil
}

// distinct returns the values that the files have, each once.
func (files descriptions) distinct(of func(description) string) (values []string) {
	for _, n := range files {
		if value := of(n); !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	return values
}

// title names the formats and compressions, as in "CSV, partly gzip".
func (files descriptions) title() string {
	title := strings.Join(files.distinct(func(n description) string { return n.Title }), " and ")
	compressions := files.distinct(func(n description) string { return n.Compression })
	partly := ""
	if i := slices.Index(compressions, ""); i >= 0 {
		compressions, partly = slices.Delete(compressions, i, i+1), "partly "
	}
	if len(compressions) == 0 {
		return title
	}
	return title + ", " + partly + strings.Join(compressions, " and ")
}

func (files descriptions) facts(paths []string, bipartite bool) (facts []format.Fact) {
	first := files[0]
	add := func(name, value string) { facts = append(facts, format.Fact{Name: name, Value: value}) }
	if len(paths) > 1 {
		add("files", fmt.Sprintf("%d; what follows is of %s", len(paths), displayName(first.Path)))
	}
	add("compression", cmp.Or(first.Compression, "none"))
	if first.Encoding != "" {
		add("encoding", first.Encoding)
	}
	facts = append(facts, first.Facts...)
	if bipartite {
		add("bipartite", "yes: the two ends have ids of their own")
	}
	return facts
}
