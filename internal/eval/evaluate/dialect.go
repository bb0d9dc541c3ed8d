package evaluate

import (
	"bytes"
	"slices"
	"strings"
)

// The separators, in the order in which they are tried.
var separators = []byte{blanks, ',', ';', '|'}

// What the part's column is called in a header, in any letter case.
var partHeaders = []string{"part", "partition", "partitionid", "partition_id", "part_id"}

// begin prepares for the next file. The pieces of ranks continue each other, but
// the file of a part stands alone, and its name says how it is written.
func (p *parser) begin(f file) {
	p.vouched = p.vouched || f.piece != ""
	if !f.ofPart {
		return
	}
	headed := strings.Contains(f.piece, ".csv")
	p.dialect, p.filePart, p.settled = dialect{blanks, 2}, f.part, !headed
	if headed || strings.HasSuffix(f.piece, ".txt") {
		p.separator = ','
	}
}

// detect settles the dialect by the first row of a file, and turns a header into a comment.
func (p *parser) detect(text []byte) {
	var l line
	for at := 0; !p.settled && at < len(text); {
		next, _ := dialect{blanks, rowFields}.split(&l, text, at) // parse meets the same fault
		if p.settled = l.count > 0; p.settled {
			p.settle(text[at:next])
		}
		at = next
	}
}

func (p *parser) settle(first []byte) {
	if p.wanted < rowFields {
		first[0] = '#'
		return
	}
	var l line
	for _, separator := range separators {
		d := dialect{separator, rowFields}
		if _, _ = d.split(&l, first, 0); l.count >= rowFields && (isHeader(l.field(first, 2)) || isPart(l.field(first, 2))) {
			if p.dialect = d; isHeader(l.field(first, 2)) {
				first[l.start], p.vouched = '#', true
			}
			return
		}
	}
	p.dialect = dialect{blanks, rowFields}
	_, _ = p.split(&l, first, 0)
	if p.partsOnly = l.count == 1; p.partsOnly && isHeader(l.field(first, 0)) {
		first[l.start] = '#'
	}
}

func isHeader(field []byte) bool { return slices.Contains(partHeaders, string(bytes.ToLower(field))) }

func isPart(field []byte) bool {
	_, ok := digits(field, 0)
	return ok && len(field) > 0
}
