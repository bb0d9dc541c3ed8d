// Package edgelist reads the fields of whitespace edge lists, and tells such
// lists from the texts that would pass for one.
package edgelist

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"cleave/internal/input/ids"
)

// A byteOrderMark may open any line, since files are joined with their marks.
const byteOrderMark = "\xef\xbb\xbf"

var (
	errBareReturn = errors.New(`a carriage return alone ends a line; save the file with LF or CRLF line ends, or pipe it through tr '\r' '\n'`)
	errEmptyCell  = errors.New("one of the first two cells is empty; fill it in or remove the line")
	errErrorCell  = errors.New("the first cell is a spreadsheet's error value; correct it or remove the line")
	errQuoted     = errors.New("an id is in quotes, which are not read; remove them, and write spaces within names as _")
	errSpacedName = errors.New("both tabs and spaces separate the fields, so a name may hold a space; write such spaces as _, or use one separator")
)

// A Fault is what is wrong with one line of a file, counted from 1.
type Fault struct {
	Line  int
	Cause error
}

func (f *Fault) Error() string { return fmt.Sprintf("line %d: %v", f.Line, f.Cause) }

func (f *Fault) Unwrap() error { return f.Cause }

// A Dialect is what the first lines of a file say about how to read the rest.
type Dialect struct {
	// In a table, single tabs separate three or more columns. An empty cell
	// would there move the next column into the place of an id.
	table bool
}

// Parse fills batch from the Text of a lines.Chunk. It returns the number of
// good lines, and what is wrong with the one after them, if there is one.
func (d Dialect) Parse(text []byte, batch *ids.Batch) (lines int, err error) {
	return d.parse(text, batch, hasKernel)
}

func (d Dialect) parse(text []byte, batch *ids.Batch, useKernel bool) (lines int, err error) {
	batch.Reset(text)
	// The shortest record is four bytes for two ends.
	batch.Ends = slices.Grow(batch.Ends, len(text)/2)
	p := parser{Dialect: d, text: text[:cap(text)], batch: batch}
	for at := 0; at < len(text); lines++ {
		// After a line that the kernel would refuse, it will likely refuse the next.
		if useKernel && !p.unusual {
			size := len(batch.Ends)
			used, records := commonLines(text[at:], batch.Ends[size:cap(batch.Ends)])
			batch.Ends = batch.Ends[:size+2*records]
			if at, lines = at+used, lines+records; at == len(text) {
				break
			}
		}
		if at, err = p.line(at); err != nil {
			break
		}
	}
	return lines, err
}

// A parser reads any line. It is the whole of the portable path.
type parser struct {
	Dialect
	text    []byte // with its padding
	batch   *ids.Batch
	unusual bool // the last line had a name or a large number
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func isComment(c byte) bool { return c == '#' || c == '%' }

func skipBlanks(text []byte, at int) int {
	for isBlank(text[at]) {
		at++
	}
	return at
}

// line reads the line that starts at u, and returns the start of the next.
func (p *parser) line(u int) (next int, err error) {
	text := p.text
	if c := text[u]; c <= '%' || c == byteOrderMark[0] {
		if bytes.HasPrefix(text[u:], []byte(byteOrderMark)) {
			u += len(byteOrderMark)
		}
		indented := text[u] == '\t'
		u = skipBlanks(text, u)
		if c = text[u]; isComment(c) || c == '\n' || c == '\r' {
			return p.comment(u)
		}
		if indented && p.table {
			return 0, errEmptyCell
		}
	}
	uEnd := fieldEnd(text, u)
	v := skipBlanks(text, uEnd)
	vEnd := fieldEnd(text, v)
	if v == vEnd || isComment(text[v]) && vEnd == v+1 {
		return 0, p.missingID(u, uEnd, v)
	}
	if p.table && v > uEnd+1 && bytes.Count(text[uEnd:v], []byte{'\t'}) > 1 {
		return 0, errEmptyCell
	}
	if text[u] == '"' || text[v] == '"' {
		return 0, errQuoted
	}
	p.unusual = false
	p.add(u, uEnd)
	p.add(v, vEnd)
	switch {
	case text[vEnd] == '\n':
		return vEnd + 1, nil
	case text[vEnd] == '\r' && text[vEnd+1] == '\n':
		return vEnd + 2, nil
	case !isBlank(text[vEnd]) && text[vEnd] != '\r':
		return 0, controlError(text[vEnd])
	}
	extra, next, err := p.rest(vEnd)
	if err == nil && p.unusual && mixesSeparators(text[uEnd:v], extra) && (!IsNumeric(text[u:uEnd]) || !IsNumeric(text[v:vEnd])) {
		err = errSpacedName
	}
	return next, err
}

// errorCell matches a row that a spreadsheet has made to look like a comment.
var errorCell = regexp.MustCompile(`^#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE)!)\t`)

// comment skips a line that is blank or a comment from at on.
func (p *parser) comment(at int) (next int, err error) {
	rest, next, err := p.rest(at)
	if errorCell.Match(rest) {
		err = errErrorCell
	}
	return next, err
}

func (p *parser) add(lo, hi int) {
	if p.text[lo]-'0' <= 9 {
		if value, ok := plainNumber(p.text, lo, hi); ok {
			p.unusual = p.unusual || hi-lo > kernelDigits
			p.batch.AddNumber(value)
			return
		}
	}
	p.unusual = true
	p.batch.AddName(lo, hi)
}

// rest returns the line from at on, without the white space at its end. A
// carriage return within it would hide the records behind it.
func (p *parser) rest(at int) (rest []byte, next int, err error) {
	end := at + bytes.IndexByte(p.text[at:], '\n')
	next = end + 1
	for end > at && (isBlank(p.text[end-1]) || p.text[end-1] == '\r') {
		end--
	}
	if rest = p.text[at:end]; bytes.IndexByte(rest, '\r') >= 0 {
		err = errBareReturn
	}
	return rest, next, err
}

// mixesSeparators reports whether splitting at tabs alone would give other ids.
// Between is what separates the two ids, and extra is what follows them.
func mixesSeparators(between, extra []byte) bool {
	if len(extra) == 0 {
		return false
	}
	third := skipBlanks(extra, 0)
	if isComment(extra[third]) {
		return false
	}
	if bytes.IndexByte(between, '\t') >= 0 {
		return bytes.IndexByte(extra[:third], '\t') < 0
	}
	return bytes.IndexByte(extra, '\t') >= 0
}

// missingID explains a line whose second id should start at v.
func (p *parser) missingID(u, uEnd, v int) error {
	if c := p.text[v]; c != '\n' && c != '\r' && !isComment(c) {
		return controlError(c)
	}
	if _, _, err := p.rest(v); err != nil {
		return err
	}
	field := p.text[u:uEnd]
	if i := bytes.IndexAny(field, delimiters); i >= 0 {
		return delimiterError(string(field[i]))
	}
	return fmt.Errorf("%s is one id, and an edge needs two; complete the line or put # before it", Quote(field))
}

func controlError(c byte) error {
	return fmt.Errorf("the control character 0x%02x is no part of an id; check that the file is text and is whole", c)
}

// Quote returns text as it stands in a message: in quotes, on one line, and short.
func Quote(text []byte) string {
	const most = 40
	if len(text) > most {
		return fmt.Sprintf("%q...", text[:most])
	}
	return fmt.Sprintf("%q", text)
}
