package decode

import (
	"bytes"
	"encoding/binary"
	"unicode/utf8"
)

// A Charset is a way to store characters as bytes.
type Charset uint8

// The charsets that Text reads.
const (
	UTF8 Charset = iota
	UTF16LE
	UTF16BE
	Windows1252
)

func (c Charset) String() string {
	return [...]string{"UTF-8", "UTF-16LE", "UTF-16BE", "Windows-1252"}[c]
}

func (c Charset) order() binary.ByteOrder {
	if c == UTF16BE {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// An Encoding says how a text was saved. The zero value is an ordinary file.
type Encoding struct {
	Charset Charset
	Mark    int  // the bytes of the byte-order mark
	BareCR  bool // lines end in CR alone
}

// Plain reports whether the bytes after the mark are the text as it stands, so
// that the file can be read from any offset.
func (e Encoding) Plain() bool { return e.Charset == UTF8 && !e.BareCR }

func (e Encoding) String() string {
	text := e.Charset.String()
	if e.Mark > 0 {
		text += " with a byte-order mark"
	}
	if e.BareCR {
		text += ", CR line ends"
	}
	return text
}

// Sniff returns the encoding of the file that starts with head; some KiB of it
// will do. Binary data and UTF-32 come out as Plain, for the caller to refuse.
func Sniff(head []byte) Encoding {
	var e Encoding
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return e
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		e.Mark = 3
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		e = Encoding{Charset: UTF16LE, Mark: 2}
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		e = Encoding{Charset: UTF16BE, Mark: 2}
	case bytes.IndexByte(head, 0) >= 0:
		little, big := separators(head, UTF16LE), separators(head, UTF16BE)
		if little == big {
			return e
		}
		if e.Charset = UTF16LE; big > little {
			e.Charset = UTF16BE
		}
	case mostlyNotUTF8(head):
		e.Charset = Windows1252
	}
	if e.Charset == UTF16LE || e.Charset == UTF16BE {
		head, _, _ = appendUTF16(nil, head, e.Charset.order()) // Text reports a fault when it gets there
	}
	e.BareCR = mostlyBareCR(head)
	return e
}

// separators counts the blanks, delimiters and line ends in head, read as
// UTF-16. It returns 0 if that reading gives what no text holds.
func separators(head []byte, charset Charset) (count int) {
	text, _, err := appendUTF16(nil, head, charset.order())
	if err != nil {
		return 0
	}
	for _, c := range text {
		switch {
		case bytes.IndexByte([]byte(" \t\r\n,;|"), c) >= 0:
			count++
		case c < ' ':
			return 0
		}
	}
	return count
}

// mostlyNotUTF8 lets the runs of bytes beyond ASCII vote. One that touches the
// end of head may have been cut, and has no vote.
func mostlyNotUTF8(head []byte) bool {
	if utf8.Valid(head) {
		return false
	}
	against := 0
	for {
		_, run, rest := nextRun(head)
		if head = rest; len(rest) == 0 {
			return against > 0
		}
		if utf8.Valid(run) {
			against--
		} else {
			against++
		}
	}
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
