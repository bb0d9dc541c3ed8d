package table

import (
	"bytes"
	"errors"

	"cleave/internal/io/input/format"
)

// Most lines open with two plain ids. They are read here without finding all their
// cells, and by vector kernels where those apply. Any other line is left to record.

var errReparse = errors.New("the kernel has taken a line that the parser must judge")

// hasShortcuts reports whether the usual lines can be read without finding all their cells.
func (d *dialect) hasShortcuts() bool {
	isPunctuation := func(text string) bool { return text[0] < '0' || '9' < text[0] && text[0] < 'A' }
	return d.ends == firstTwo && !d.keep && (d.cutting.quote == "" || d.cutting.quote == `"`) &&
		separatorNames[d.cutting.separator] != "" && (d.cutting.comment == "" || d.cutting.comment == format.None || isPunctuation(d.cutting.comment))
}

// A kernel is the one that suits the last line, and so likely the next.
type kernel int

const (
	numberKernel kernel = iota
	nameKernel
	noKernel
)

// plainLines adds lines for as long as they are plain, and returns where it stopped.
func (p *parser) plainLines(at int, mayUseNameKernel bool) (next int, err error) {
	wide := p.width != 2 || p.optional
	for k := numberKernel; at < p.size; at, p.lines = next, p.lines+1 {
		if k == numberKernel {
			used, records := addCommonLines(&p.out.Batch, p.text[at:p.size], p.stop, wide)
			at, p.lines = at+used, p.lines+records
		} else if k == nameKernel && mayUseNameKernel {
			at, err = p.nameLines(at)
		}
		if at == p.size || err != nil {
			break
		}
		next, k = p.plainLine(at, wide)
		if next == 0 {
			break
		}
	}
	return at, err
}

// plainLine adds the line at u and returns the start of the next, or else 0.
func (p *parser) plainLine(u int, wide bool) (next int, suited kernel) {
	text, batch := p.text, &p.out.Batch
	uEnd := cellEnd(text, u, p.stop)
	if uEnd == u || !p.isSeparator(text[uEnd]) {
		return 0, noKernel
	}
	v := uEnd + 1
	for text[v] == ' ' {
		v++
	}
	vEnd := cellEnd(text, v, p.stop)
	if vEnd == v {
		return 0, noKernel
	}
	uValue, uIsNumber := plainNumber(text, u, uEnd)
	vValue, vIsNumber := plainNumber(text, v, vEnd)
	numbers := uIsNumber && vIsNumber
	if !numbers && (p.numbered || !p.isPlainID(text[u:uEnd]) || !p.isPlainID(text[v:vEnd])) {
		return 0, noKernel
	}
	switch {
	case text[vEnd] == '\n':
		next = vEnd + 1
	case text[vEnd] == '\r' && text[vEnd+1] == '\n':
		next = vEnd + 2
	case !wide || !p.isSeparator(text[vEnd]):
	case numbers:
		next = p.skipRest(vEnd)
	default:
		next = p.countRest(vEnd)
	}
	if next == 0 {
		return 0, noKernel
	}
	if uIsNumber {
		batch.AddNumber(uValue)
	} else {
		batch.AddName(u, uEnd)
	}
	if vIsNumber {
		batch.AddNumber(vValue)
	} else {
		batch.AddName(v, vEnd)
	}
	switch {
	case v > uEnd+1:
	case numbers && isCommon(max(uEnd-u, vEnd-v), next-u):
		return next, numberKernel
	case text[u] >= 'A' && text[v] >= 'A' && next-vEnd <= 2:
		return next, nameKernel
	}
	return next, noKernel
}

func plainNumber(text []byte, lo, hi int) (value uint64, ok bool) {
	if text[lo]-'0' > 9 || text[hi-1]-'0' > 9 {
		return 0, false
	}
	return decimalValue(text, lo, hi)
}

func (p *parser) isSeparator(c byte) bool { return c == p.stop || c == '\t' && p.atBlanks }

// isPlainID reports whether an id cannot be a comment, in quotes, padded or notable.
func (p *parser) isPlainID(id []byte) bool {
	first := id[0]
	return (first >= 'A' && first != byteOrderMark[0] || first-'0' <= 9) && id[len(id)-1] > ' ' && !p.notable.MayHave(id)
}

// skipRest returns the start of the next line, or 0 if what follows the ids must be split.
func (p *parser) skipRest(at int) (next int) {
	rest := p.text[at : at+bytes.IndexByte(p.text[at:], '\n')]
	if bytes.IndexByte(rest[:len(rest)-1], '\r') >= 0 || p.hasQuotes && bytes.IndexByte(rest, '"') >= 0 {
		return 0
	}
	return at + len(rest) + 1
}

// countRest is skipRest behind names, where a cell too many may be a piece of one.
func (p *parser) countRest(at int) (next int) {
	text, start := p.text, at
	for cells := 2; p.isSeparator(text[at]); cells++ {
		if cells == p.width {
			return 0
		}
		at = cellEnd(text, at+1, p.stop)
	}
	if text[at] == '\r' {
		at++
	}
	if text[at] != '\n' || p.hasQuotes && bytes.IndexByte(text[start:at], '"') >= 0 {
		return 0
	}
	return at + 1
}

// nameLines adds lines for as long as they are two plain names, and returns where it stopped.
func (p *parser) nameLines(at int) (next int, err error) {
	other, batch := p.stop, &p.out.Batch
	if p.atBlanks {
		other = '\t'
	}
	since := batch.Waiting()
	next, records := batch.AddNameLines(at, p.size, p.stop, other)
	p.lines += records
	if batch.HasAny(since, &p.notable) {
		return 0, errReparse
	}
	return next, nil
}
