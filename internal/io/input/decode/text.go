package decode

import (
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// ErrUndecodable stops a conversion at the library's replacement character, as different ids would become one.
var ErrUndecodable = errors.New("the line has bytes that are not valid in its encoding, or the replacement character U+FFFD; check --encoding, and that the file is whole")

// marks are the byte-order marks, the longer of two that start alike first.
var marks = []struct {
	mark, name string
	charset    encoding.Encoding
}{
	{"\xef\xbb\xbf", "UTF-8", nil},
	{"\xff\xfe\x00\x00", "UTF-32LE", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "UTF-32BE", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "UTF-16LE", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", "UTF-16BE", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// charsetOf returns the encoding that has a name at IANA or on the web, or nil.
func charsetOf(name string) encoding.Encoding {
	if charset, _ := ianaindex.IANA.Encoding(name); charset != nil {
		return charset
	}
	charset, _ := htmlindex.Get(name)
	return charset
}

// IsEncoding reports whether EncodingOf knows a name.
func IsEncoding(name string) bool { return charsetOf(name) != nil }

// An Encoding says how a text was saved. The zero value is that of bytes to be taken as they are.
type Encoding struct {
	Mark int // the bytes of the byte-order mark

	name    string
	charset encoding.Encoding // or nil, if there is nothing to convert
	bareCR  bool              // lines end in CR alone
}

// EncodingOf returns the encoding of the file that starts with head: that of its
// byte-order mark, or else the named one. The name may be empty.
func EncodingOf(head []byte, name string) Encoding {
	e := Encoding{name: name, charset: charsetOf(name)}
	for _, m := range marks {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			e = Encoding{Mark: len(m.mark), name: m.name, charset: m.charset}
			break
		}
	}
	text, _ := io.ReadAll(e.Reader(bytes.NewReader(head))) // the reader of the file meets the same fault
	e.bareCR = mostlyBareCR(text)
	return e
}

// Converts reports whether the characters are stored otherwise than as they are read.
func (e Encoding) Converts() bool { return e.charset != nil }

// Plain reports whether the bytes after the mark are the text as it stands, so
// that the file can be read from any offset.
func (e Encoding) Plain() bool { return !e.Converts() && !e.bareCR }

func (e Encoding) String() string {
	text := e.name
	if text == "" {
		text = "none, ids are bytes"
	}
	if e.Mark > 0 {
		text += " with a byte-order mark"
	}
	if e.bareCR {
		text += "; CR line ends"
	}
	return text
}

// Reader returns the text of a file, without its mark, and with lines that end in LF or CRLF.
func (e Encoding) Reader(file io.Reader) io.Reader {
	if e.Mark > 0 {
		_, _ = io.CopyN(io.Discard, file, int64(e.Mark)) // these bytes were read before, as the head
	}
	if e.Converts() {
		file = transform.NewReader(file, transform.Chain(e.charset.NewDecoder(), strict{}))
	}
	if e.bareCR {
		file = &lineFeeder{text: file}
	}
	return file
}

// strict passes UTF-8 on, up to the first replacement character.
type strict struct{ transform.NopResetter }

func (strict) Transform(dst, src []byte, _ bool) (nDst, nSrc int, err error) {
	if i := bytes.Index(src, []byte(string(utf8.RuneError))); i >= 0 {
		src, err = src[:i], ErrUndecodable
	}
	n := copy(dst, src)
	if n < len(src) {
		err = transform.ErrShortDst
	}
	return n, n, err
}

// A lineFeeder turns CR and CRLF into LF.
type lineFeeder struct {
	text    io.Reader
	afterCR bool
}

func (f *lineFeeder) Read(p []byte) (int, error) {
	n, err := f.text.Read(p)
	fed := p[:0]
	for _, b := range p[:n] {
		switch {
		case b == '\r':
			fed = append(fed, '\n')
		case b != '\n' || !f.afterCR:
			fed = append(fed, b)
		}
		f.afterCR = b == '\r'
	}
	return len(fed), err
}

// mostlyBareCR reports whether more lines end in CR than in LF. A stray CR in a
// quoted cell, or CR CR LF, makes no such file.
func mostlyBareCR(head []byte) bool {
	bare, feeds := 0, 0
	for line := range bytes.Lines(head) {
		if line[len(line)-1] == '\n' {
			feeds++
			line = bytes.TrimRight(line, "\r\n")
		} else if feeds > 0 {
			line = bytes.TrimRight(line, "\r") // the LF may be the next byte
		}
		bare += bytes.Count(line, []byte{'\r'})
	}
	return bare > 0 && bare >= feeds
}
