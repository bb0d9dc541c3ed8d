package input

import (
	"bytes"
	"errors"

	"cleave/internal/csrmagic"
	"cleave/internal/input/decode"
	"cleave/internal/input/format"
)

// magicSize is how many bytes of a file refuseBinary looks at.
const magicSize = 512

var (
	errWideText = errors.New("the text is in UTF-32; save it as UTF-8")
	errTwice    = errors.New("the file is compressed twice; unpack it once, and give the result")
)

// magics are the signatures of files that are not text as it stands.
var magics = []struct {
	offset int
	magic  string
	err    error
}{
	{0, csrmagic.Magic, errStrayCSR},
	{0, "\x04\x22\x4d\x18", errors.New("this is lz4 data, which cleave does not unpack; pipe it in with lz4 -dc FILE, and give - as the graph")},
	{0, "\xd0\xcf\x11\xe0", errors.New("this is a spreadsheet; export it as CSV")},
	{0, "PK\x03\x04", errors.New("this is a zip archive or a spreadsheet; unpack or export the edge list as text")},
	{257, "ustar\x00", errTar},
	{257, "ustar  \x00", errTar},
	{0, "\xff\xfe\x00\x00", errWideText},
	{0, "\x00\x00\xfe\xff", errWideText},
}

var errTar = errors.New("this is a tar archive; unpack it and name the edge list in it")

// refuseBinary returns why a file that starts with head is no plain text, or nil.
func refuseBinary(head []byte) error {
	head = head[:min(len(head), magicSize)]
	for _, m := range magics {
		if len(head) > m.offset && bytes.HasPrefix(head[m.offset:], []byte(m.magic)) {
			return m.err
		}
	}
	if _, packed := decode.Detect(head); packed {
		return errTwice
	}
	if bytes.IndexByte(head, 0) >= 0 {
		return format.Unread("binary data")
	}
	return nil
}
