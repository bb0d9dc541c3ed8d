package edgelist

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const delimiters = ",;|"

var (
	matrixMarket = regexp.MustCompile(`(?i)^%+\s*MatrixMarket`)
	bipartite    = regexp.MustCompile(`^%\s*bip(\s|$)`)
	problemLine  = regexp.MustCompile(`^p\s+[A-Za-z]\S*\s+\d+\s+\d+`)
	// openings are the first rows of formats that have no comment to say so.
	openings = []struct {
		pattern *regexp.Regexp
		format  string
	}{
		{regexp.MustCompile(`(?i)^\*(vertices|network|arcs|edges)\b`), "a Pajek file"},
		{regexp.MustCompile(`(?i)^<(\?xml|!doctype|html|graphml|gexf)\b`), "XML or HTML"},
		{regexp.MustCompile(`^(Creator\s+"|graph\s*\[|graph$)`), "GML"},
		{regexp.MustCompile(`^(strict\s+)?(di)?graph\b.*\{`), "a Graphviz file"},
		{regexp.MustCompile(`^(\{\s*("|$)|\[\s*([\[{"]|$))`), "JSON"},
		{regexp.MustCompile(`^<\S+>\s+<\S+>\s.*\.$`), "RDF triples"},
		{regexp.MustCompile(`^version https://git-lfs`), "a Git LFS pointer to the data"},
	}
)

// Unread returns the error for a file in a format that cleave does not read.
func Unread(format string) error {
	return fmt.Errorf("this is %s, which cleave does not read; give an edge list: two ids a line, separated by spaces or tabs", format)
}

func delimiterError(delimiter string) error {
	return fmt.Errorf("the fields are separated by %q, as in CSV; replace it by a space or a tab", delimiter)
}

// Check returns a Fault if the sample is of something else than an edge list,
// or has a header that would be taken for an edge.
func (s *Sample) Check() error {
	for _, check := range []func() *Fault{s.checkComments, s.checkOpening, s.checkDelimiters, s.checkHeader, s.checkRagged} {
		if fault := check(); fault != nil {
			return fault
		}
		if len(s.rows) == 0 {
			break
		}
	}
	return nil
}

func (s *Sample) checkComments() *Fault {
	for _, r := range s.comments {
		switch {
		case matrixMarket.Match(r.text):
			return &Fault{r.line, Unread("a Matrix Market file")}
		case bipartite.Match(r.text):
			return &Fault{r.line, errors.New("this is a bipartite KONECT file, whose two sides use the same ids for different vertices; give the sides distinct ids and remove this line")}
		case bytes.ContainsRune(r.text, '\r'):
			return &Fault{r.line, errBareReturn}
		}
	}
	return nil
}

func (s *Sample) checkOpening() *Fault {
	first := s.rows[0]
	if bytes.ContainsRune(first.text, '\r') {
		return &Fault{first.line, errBareReturn}
	}
	for _, opening := range openings {
		if opening.pattern.Match(first.text) {
			return &Fault{first.line, Unread(opening.format)}
		}
	}
	// DIMACS comments start with c, and the problem line follows them.
	i := slices.IndexFunc(s.rows, func(r row) bool { return string(r.fields[0]) != "c" })
	if i >= 0 && problemLine.Match(s.rows[i].text) {
		return &Fault{s.rows[i].line, Unread("a DIMACS or PACE file")}
	}
	return nil
}

// checkDelimiters refuses a file where most rows have a delimiter in or as an
// id. A few names with commas, as in the titles of articles, are only names.
func (s *Sample) checkDelimiters() *Fault {
	var found []Fault
	for _, r := range s.rows {
		if delimiter := r.delimiter(); delimiter != "" {
			found = append(found, Fault{Line: r.line, Cause: delimiterError(delimiter)})
		}
	}
	if 2*len(found) > len(s.rows) {
		return &found[0]
	}
	return nil
}

func (r row) delimiter() string {
	u, v := r.field(0), r.field(1)
	for _, id := range [][]byte{u, v} {
		if i := bytes.IndexAny(id, delimiters); i >= 0 {
			return string(id[i])
		}
	}
	switch {
	case len(r.fields) > 2 && len(bytes.Trim(v, "<->=:")) == 0:
		return string(v)
	case bytes.HasSuffix(u, []byte(":")) && IsNumeric(u[:len(u)-1]):
		return ":"
	}
	return ""
}

// headings matches the usual headings of the two columns, in lower case.
var headings = regexp.MustCompile(`^(:?(source|src|from|start|head|origin|subject)\S{0,12} :?(target|tgt|dst|dest|to|end|tail|sink|object)(ination)?[_.]?(node|vertex)?[_.]?(id)?(\(\S*\))?` +
	`|(node|vertex|id|user|gene|protein)_?(1 (node|vertex|id|user|gene|protein)_?2|a (node|vertex|id|user|gene|protein)_?b))$`)

// checkHeader refuses first rows that have words where all others have numbers,
// and a first row of well-known headings that no other row uses as ids.
func (s *Sample) checkHeader() *Fault {
	const mostHeaderRows, fewestBodyRows = 5, 8
	first := s.rows[0]
	if len(first.fields) < 2 {
		return nil // the parser refuses it
	}
	isHeader := headings.MatchString(strings.ToLower(string(first.fields[0])+" "+string(first.fields[1]))) &&
		len(s.rows) > 1 && all(s.rows[1:], func(r row) bool { return !first.resembles(r) })
	for top := 1; top <= mostHeaderRows && top < len(s.rows) && !isHeader; top++ {
		heads := func(column int) bool {
			return all(s.rows[:top], func(r row) bool { return len(r.field(column)) > 0 && !IsNumeric(r.field(column)) }) &&
				all(s.rows[top:], func(r row) bool { return IsNumeric(r.field(column)) })
		}
		if len(s.rows)-top < fewestBodyRows {
			isHeader = top == 1 && (heads(0) && heads(1) || heads(2) && !IsNumeric(first.fields[0]) && len(s.rows) > 2)
		} else {
			isHeader = heads(0) || heads(1) || heads(2) && !IsNumeric(first.fields[0])
		}
	}
	if isHeader {
		return &Fault{first.line, fmt.Errorf("%s looks like a header, not an edge; put # before it, or move it down if it is an edge", Quote(first.text))}
	}
	return nil
}

// resembles reports whether other has an id like one of r's: node7 is like node1.
func (r row) resembles(other row) bool {
	stem := func(id []byte) string { return string(bytes.TrimRight(id, "0123456789")) }
	stems := []string{stem(r.field(0)), stem(r.field(1))}
	return slices.Contains(stems, stem(other.field(0))) || slices.Contains(stems, stem(other.field(1)))
}

// widths returns the distinct numbers of columns, in ascending order.
func (s *Sample) widths() []int {
	widths := make([]int, len(s.rows))
	for i, r := range s.rows {
		widths[i] = len(r.fields)
		if comment := slices.IndexFunc(r.fields, func(f []byte) bool { return len(f) == 1 && isComment(f[0]) }); comment >= 0 {
			widths[i] = comment
		}
	}
	slices.Sort(widths)
	return slices.Compact(widths)
}

// checkRagged refuses whole numbers in rows of many lengths. An edge list with
// an optional weight and time stamp has at most four columns.
func (s *Sample) checkRagged() *Fault {
	widths := s.widths()
	most := widths[len(widths)-1]
	if len(widths) < 3 || most <= 4 || !all(s.rows, func(r row) bool { return r.counts() != nil }) {
		return nil
	}
	format := fmt.Sprintf("a METIS file or an adjacency list (its lines hold %d to %d numbers)", widths[0], most)
	return &Fault{s.rows[0].line, Unread(format)}
}
