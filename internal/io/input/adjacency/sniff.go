package adjacency

import (
	"bytes"
	"fmt"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/sized"
)

const (
	delimiters = "|;,"
	digits     = "0123456789"
)

// sniff takes any usual separator between numbers. A name may hold one, so a file
// of names has only the separator that most of its lists show.
func sniff(head format.Head, opts format.Options) (d *dialect, separators string) {
	d = &dialect{Options: opts}
	var lines, colons, lists, tabbed, mostTabs int
	var shown [len(delimiters)]int
	numbers := true
	header := sized.NewHeader(head)
	for line := header.Next(); len(line) > 0; line = header.Next() {
		if d.isComment(line) {
			continue
		}
		lines++
		if rest, found := afterColon(line); found {
			colons, line = colons+1, rest
		}
		numbers = numbers && len(bytes.Trim(line, digits+delimiters+"- \t")) == 0
		if bytes.ContainsAny(line, delimiters+" \t") {
			lists++
		}
		tabs := bytes.Count(line, []byte{'\t'})
		tabbed, mostTabs = tabbed+min(tabs, 1), max(mostTabs, tabs)
		for i := range shown {
			if bytes.IndexByte(line, delimiters[i]) >= 0 {
				shown[i]++
			}
		}
	}
	separators = " \t"
	if 2*tabbed > lists {
		separators = "\t"
	}
	for i, count := range shown {
		// "a<TAB>b,c" shows its comma only where a vertex has several neighbours.
		if 2*count > lists || count > 0 && mostTabs == 1 && tabbed == lists {
			separators = "\t" + delimiters[i:i+1]
		}
	}
	if numbers {
		separators = " \t" + delimiters
	}
	d.colon, d.names = 2*colons > lines, !numbers
	for _, c := range []byte(separators) {
		d.separates[c] = true
	}
	return d, separators
}

// afterColon returns the neighbours of "name: ..." or "1:...". Any other colon is
// part of a name.
func afterColon(line []byte) (neighbours sized.Line, found bool) {
	vertex, rest, found := bytes.Cut(line, []byte(":"))
	neighbours, _ = sized.Cut(rest)
	return neighbours, found && (len(rest) == 0 || rest[0] <= ' ' || len(bytes.Trim(vertex, digits)) == 0)
}

// checkNeighbours refuses numbered vertices whose neighbours are mostly not
// numbers, such as 7:0.5 or (7,2): each would become a vertex of its own.
func (d *dialect) checkNeighbours(head format.Head) error {
	var fault error
	var odd, all int
	header := sized.NewHeader(head)
	for line := header.Next(); len(line) > 0; line = header.Next() {
		if d.isComment(line) {
			continue
		}
		vertex, at := d.vertex(line)
		if _, isNumber := number(line[vertex.lo:vertex.hi]); !isNumber {
			return nil
		}
		for id, at := d.next(line, at); id.lo < id.hi; id, at = d.next(line, at) {
			all++
			if text := line[id.lo:id.hi]; bytes.ContainsAny(text, ":=.()") && len(bytes.Trim(text, digits+":=.()-, ")) == 0 {
				odd++
				if fault == nil {
					fault = header.Fault(fmt.Errorf("%s looks like a weight or a weighted neighbour; list the neighbours alone", format.Quote(text)))
				}
			}
		}
	}
	if 4*odd > all {
		return fault
	}
	return nil
}
