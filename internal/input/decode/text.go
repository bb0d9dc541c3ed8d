package decode

import (
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

var (
	errUTF16Cut     = errors.New("the UTF-16 text ends within a character; copy the file again, or save it as UTF-8")
	errUTF16Damaged = errors.New("the UTF-16 text holds half a surrogate pair; save it again as UTF-8")
)

// Text returns r as UTF-8 without a mark, its lines ending in LF or CRLF, and
// the encoding that it found. head is a copy of the start of r, not yet consumed.
// An ordinary file gets r itself. A head says nothing of the bytes after it, so
// the reader of a UTF8 text passes its names, or its blocks of lines, to Mend.
func Text(r io.Reader, head []byte) (io.Reader, Encoding) {
	e := Sniff(head)
	return e.Reader(r), e
}

// Reader is Text for a file whose encoding is known.
func (e Encoding) Reader(r io.Reader) io.Reader {
	if e == (Encoding{}) {
		return r
	}
	return &converter{source: r, Encoding: e, raw: make([]byte, 0, 64<<10)}
}

type converter struct {
	Encoding
	source  io.Reader
	raw     []byte // read but not converted: a part of the mark or of a character
	buffer  []byte
	ready   []byte // the end of buffer, which the caller has yet to get
	afterCR bool
	err     error
}

func (c *converter) Read(p []byte) (int, error) {
	for len(c.ready) == 0 {
		if c.err != nil {
			return 0, c.err
		}
		c.fill()
	}
	n := copy(p, c.ready)
	c.ready = c.ready[n:]
	return n, nil
}

func (c *converter) fill() {
	n, err := c.source.Read(c.raw[len(c.raw):cap(c.raw)])
	raw := c.raw[:len(c.raw)+n]
	mark := min(c.Mark, len(raw))
	c.Mark -= mark
	raw = raw[mark:]

	var rest []byte
	switch c.Charset {
	case UTF8:
		c.buffer = append(c.buffer[:0], raw...)
	case Windows1252:
		c.buffer = appendWindows1252(c.buffer[:0], raw)
	case UTF16LE, UTF16BE:
		c.buffer, rest, c.err = appendUTF16(c.buffer[:0], raw, c.Charset.order())
	}
	c.raw = append(c.raw[:0], rest...)
	if errors.Is(err, io.EOF) && len(rest) > 0 {
		err = errUTF16Cut
	}
	if c.err == nil {
		c.err = err
	}
	if c.ready = c.buffer; c.BareCR {
		c.ready = c.feedLines(c.buffer)
	}
}

// feedLines turns CR and CRLF into LF, in place.
func (c *converter) feedLines(text []byte) []byte {
	fed := text[:0]
	for _, b := range text {
		switch {
		case b == '\r':
			fed = append(fed, '\n')
		case b != '\n' || !c.afterCR:
			fed = append(fed, b)
		}
		c.afterCR = b == '\r'
	}
	return fed
}

// appendUTF16 converts the whole characters of raw, and returns the rest.
func appendUTF16(text, raw []byte, order binary.ByteOrder) (_, rest []byte, _ error) {
	for len(raw) >= 2 {
		c, size := rune(order.Uint16(raw)), 2
		if utf16.IsSurrogate(c) {
			if size = 4; len(raw) < size {
				break
			}
			if c = utf16.DecodeRune(c, rune(order.Uint16(raw[2:]))); c == utf8.RuneError {
				return text, nil, errUTF16Damaged
			}
		}
		text, raw = utf8.AppendRune(text, c), raw[size:]
	}
	return text, raw, nil
}

// beyondLatin1 has the characters of the bytes 0x80 to 0x9F. The five that have
// none stand for themselves, as in browsers, so that distinct names stay distinct.
var beyondLatin1 = []rune("€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ")

func appendWindows1252(text, raw []byte) []byte {
	for _, b := range raw {
		c := rune(b)
		if b&0xe0 == 0x80 {
			c = beyondLatin1[b-0x80]
		}
		text = utf8.AppendRune(text, c)
	}
	return text
}

// Mend returns text as UTF-8, and whether that took a change: each run of bytes
// beyond ASCII that is not UTF-8 is read as Windows-1252. The result for a name
// does not depend on what is around it, so threads and hosts agree on it without
// a word. Valid text is returned as it is, at the speed of a copy.
func Mend(text []byte) (_ []byte, changed bool) {
	if utf8.Valid(text) {
		return text, false
	}
	mended := make([]byte, 0, len(text)+len(text)/8)
	for len(text) > 0 {
		var ascii, run []byte
		ascii, run, text = nextRun(text)
		if mended = append(mended, ascii...); utf8.Valid(run) {
			mended = append(mended, run...)
		} else {
			mended = appendWindows1252(mended, run)
		}
	}
	return mended, true
}

// nextRun cuts text around its first run of bytes beyond ASCII.
func nextRun(text []byte) (before, run, after []byte) {
	start := 0
	for start < len(text) && text[start] < utf8.RuneSelf {
		start++
	}
	end := start
	for end < len(text) && text[end] >= utf8.RuneSelf {
		end++
	}
	return text[:start], text[start:end], text[end:]
}
