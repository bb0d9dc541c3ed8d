// Package edgelist parses the commonest lines at full speed: two ids between
// blanks. Package table decides which files are of that kind.
package edgelist

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"cleave/internal/input/format"
	"cleave/internal/input/ids"
)

// A ByteOrderMark may open any line, since files are joined with their marks.
const ByteOrderMark = "\xef\xbb\xbf"

// Faults of a line that tables can have too.
var (
	ErrBareReturn = errors.New("a carriage return alone ends this line, unlike the first ones; save the file with one kind of line end")
	ErrErrorCell  = errors.New("an id is a spreadsheet's error value; correct it or remove the line")
)

var (
	errEmptyCell  = errors.New("one of the first two cells is empty; fill it in or remove the line")
	errQuoted     = errors.New("an id is in quotes, unlike those of the first lines; to read quotes, give --separator space")
	errSpacedName = errors.New("both tabs and spaces separate the fields, so a name may hold a space; give --separator tab or --separator space")
)

// A Dialect is what the first lines of a file say about how to read the rest.
type Dialect struct {
	// Tabular is set if single tabs separate three or more columns. An empty cell
	// would there move the next column into the place of an id.
	Tabular bool
}

// Parse fills batch from the Text of a lines.Chunk. It returns the number of
// good lines, and what is wrong with the one after them, if there is one.
func (d Dialect) Parse(text []byte, batch *ids.Batch) (lines int, err error) {
	return d.parse(text, batch, hasKernel)
}

func (d Dialect) parse(text []byte, batch *ids.Batch, useKernel bool) (lines int, err error) {
	batch.Reset(text)
	p := parser{Dialect: d, text: text[:cap(text)], batch: batch}
	for at := 0; at < len(text); lines++ {
		// After a line that the kernel would refuse, it will likely refuse the next.
		if useKernel && !p.unusual {
			used, records := AddCommonLines(batch, text[at:], ' ')
			if at, lines = at+used, lines+records; at == len(text) {
				break
			}
		} else if useKernel {
			next, records := batch.AddNameLines(at, len(text), ' ', '\t')
			at, lines = next, lines+records
		}
		if at, err = p.line(at); err != nil {
			break
		}
	}
	return lines, err
}

// AddCommonLines adds lines from the start of text to batch, for as long as they
// are short and open with two small numbers. It may take none. Text is the end of
// a lines.Chunk. A space as the separator stands for a tab too.
func AddCommonLines(batch *ids.Batch, text []byte, separator byte) (used, records int) {
	if !hasKernel {
		return 0, 0
	}
	other, size := separator, len(batch.Ends)
	if separator == ' ' {
		other = '\t'
	}
	// The shortest record is four bytes for two ends.
	ends := slices.Grow(batch.Ends, len(text)/2)
	used, records = commonLines(text, ends[size:cap(ends)], uint32(separator), uint32(other))
	batch.Ends = ends[:size+2*records]
	return used, records
}

// AddID adds text[lo:hi], which has padding behind it, as a number or a name. It
// reports whether AddCommonLines reads such ids.
func AddID(batch *ids.Batch, text []byte, lo, hi int) (common bool) {
	if text[lo]-'0' <= 9 {
		if value, ok := plainNumber(text, lo, hi); ok {
			batch.AddNumber(value)
			return hi-lo <= kernelDigits
		}
	}
	batch.AddName(lo, hi)
	return false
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
	if c := text[u]; c <= '%' || c == ByteOrderMark[0] {
		if bytes.HasPrefix(text[u:], []byte(ByteOrderMark)) {
			u += len(ByteOrderMark)
		}
		indented := text[u] == '\t'
		u = skipBlanks(text, u)
		if c = text[u]; isComment(c) || c == '\n' || c == '\r' {
			return p.comment(u)
		}
		if indented && p.Tabular {
			return 0, errEmptyCell
		}
	}
	uEnd := fieldEnd(text, u)
	v := skipBlanks(text, uEnd)
	vEnd := fieldEnd(text, v)
	if v == vEnd || isComment(text[v]) && vEnd == v+1 {
		return 0, p.missingID(u, uEnd, v)
	}
	if p.Tabular && v > uEnd+1 && bytes.Count(text[uEnd:v], []byte{'\t'}) > 1 {
		return 0, errEmptyCell
	}
	if text[u] == '"' || text[v] == '"' {
		return 0, errQuoted
	}
	commonU := AddID(p.batch, text, u, uEnd)
	p.unusual = !AddID(p.batch, text, v, vEnd) || !commonU
	switch {
	case text[vEnd] == '\n':
		return vEnd + 1, nil
	case text[vEnd] == '\r' && text[vEnd+1] == '\n':
		return vEnd + 2, nil
	case !isBlank(text[vEnd]) && text[vEnd] != '\r':
		return 0, ControlError(text[vEnd])
	}
	extra, next, err := p.rest(vEnd)
	if err == nil && p.unusual && mixesSeparators(text[uEnd:v], extra) && (!IsNumeric(text[u:uEnd]) || !IsNumeric(text[v:vEnd])) {
		err = errSpacedName
	}
	return next, err
}

// ErrorCell matches a row that a spreadsheet has made to look like a comment.
var ErrorCell = regexp.MustCompile(`^#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE)!)([\t,;|]|$)`)

// comment skips a line that is blank or a comment from at on.
func (p *parser) comment(at int) (next int, err error) {
	rest, next, err := p.rest(at)
	if ErrorCell.Match(rest) {
		err = ErrErrorCell
	}
	return next, err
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
		err = ErrBareReturn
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
		return ControlError(c)
	}
	if _, _, err := p.rest(v); err != nil {
		return err
	}
	field := p.text[u:uEnd]
	if i := bytes.IndexAny(field, ",;|"); i >= 0 {
		return fmt.Errorf("%q separates the fields here, but blanks do in the first lines; use one separator, or name it with --separator", field[i:i+1])
	}
	return fmt.Errorf("%s is one id, and an edge needs two; complete the line or put # before it", format.Quote(field))
}

// ControlError reports a byte that text does not hold.
func ControlError(c byte) error {
	return fmt.Errorf("the control character 0x%02x is no part of an id; check that the file is text and is whole", c)
}
