package edgelist

import (
	"bytes"
	"iter"
	"strconv"
	"strings"
)

const (
	sampleRows = 200
	sampleSize = 1 << 20
)

// A Sample is the first lines of a file, by which its format is judged.
type Sample struct {
	comments []row // those before the first row
	rows     []row
}

// A row is a line that is not blank.
type row struct {
	line     int
	text     []byte
	fields   [][]byte
	indented bool
}

// TakeSample samples head, which is the whole file or the start of it. It
// reports whether it has seen enough, so that a longer head would add nothing.
func TakeSample(head []byte, whole bool) (s *Sample, enough bool) {
	s = &Sample{}
	size := 0
	for r := range rows(head, whole) {
		if !isComment(r.text[0]) {
			r.fields = bytes.FieldsFunc(r.text, func(c rune) bool { return c == ' ' || c == '\t' })
			s.rows = append(s.rows, r)
		} else if len(s.rows) == 0 && len(s.comments) < sampleRows {
			s.comments = append(s.comments, r)
		}
		if size += len(r.text); len(s.rows) == sampleRows || len(s.rows) > 0 && size > sampleSize {
			return s, true
		}
	}
	return s, whole
}

func rows(head []byte, whole bool) iter.Seq[row] {
	return func(yield func(row) bool) {
		line := 0
		for text := range bytes.Lines(head) {
			line++
			// A line that is cut short still shows a file of bare carriage returns.
			if !whole && text[len(text)-1] != '\n' && bytes.Count(text, []byte{'\r'}) < 2 {
				return
			}
			text = bytes.TrimPrefix(text, []byte(byteOrderMark))
			r := row{line: line, text: bytes.Trim(text, " \t\r\n")}
			if len(r.text) == 0 {
				continue
			}
			if r.indented = isBlank(text[0]); !yield(r) {
				return
			}
		}
	}
}

// Dialect returns how to read the file.
func (s *Sample) Dialect() Dialect {
	tabular := 0
	for _, r := range s.rows {
		cells := bytes.SplitN(r.text, []byte{'\t'}, 3)
		if !r.indented && len(cells) == 3 && bytes.Equal(cells[1], r.field(1)) && len(cells[1]) > 0 {
			tabular++
		}
	}
	// Names that are lined up by one tab or two make no table.
	return Dialect{table: 10*tabular >= 9*len(s.rows)}
}

// field returns the i-th field, or nothing.
func (r row) field(i int) []byte {
	if i < len(r.fields) {
		return r.fields[i]
	}
	return nil
}

// counts returns the fields as whole numbers, or nil if one is something else.
func (r row) counts() []uint64 {
	counts := make([]uint64, len(r.fields))
	for i, field := range r.fields {
		var err error
		if counts[i], err = strconv.ParseUint(string(field), 10, 63); err != nil {
			return nil
		}
	}
	return counts
}

// all reports whether test holds for every row.
func all(rows []row, test func(row) bool) bool {
	for _, r := range rows {
		if !test(r) {
			return false
		}
	}
	return true
}

// IsNumeric reports whether text is a decimal number in any spelling: with a
// sign, leading zeros, a fraction or an exponent.
func IsNumeric(text []byte) bool {
	text, digits := skipDigits(skipOne(text, "+-"))
	text, fraction := skipDigits(skipOne(text, "."))
	if digits+fraction == 0 {
		return false
	}
	if exponent := skipOne(text, "eE"); len(exponent) < len(text) {
		text, digits = skipDigits(skipOne(exponent, "+-"))
		return digits > 0 && len(text) == 0
	}
	return len(text) == 0
}

// IsInteger reports whether text is a whole number of any size, in the only
// form that a program would print it.
func IsInteger(text []byte) bool {
	digits := skipOne(text, "-")
	rest, n := skipDigits(digits)
	return n > 0 && len(rest) == 0 && (digits[0] != '0' || len(text) == 1)
}

func skipOne(text []byte, set string) []byte {
	if len(text) > 0 && strings.IndexByte(set, text[0]) >= 0 {
		return text[1:]
	}
	return text
}

func skipDigits(text []byte) (rest []byte, n int) {
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return text[n:], n
}
