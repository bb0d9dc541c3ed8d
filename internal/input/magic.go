package input

import (
	"bytes"
	"errors"
	"fmt"

	"cleave/internal/csrmagic"
	"cleave/internal/input/decode"
	"cleave/internal/input/edgelist"
	"cleave/internal/input/format"
)

// magicSize is how many bytes of a file show a binary format.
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
	for _, m := range magics {
		if len(head) > m.offset && bytes.HasPrefix(head[m.offset:], []byte(m.magic)) {
			return m.err
		}
	}
	if _, packed := decode.Detect(head); packed {
		return errTwice
	}
	// Without its mark, UTF-16 has a zero in each line end and each separator.
	zeros, feeds := bytes.Count(head, []byte{0}), bytes.Count(head, []byte{'\n'})
	encoding := decode.Sniff(head)
	switch wide := encoding.Charset == decode.UTF16LE || encoding.Charset == decode.UTF16BE; {
	case zeros == 0, wide && (encoding.Mark > 0 || zeros > feeds):
		return nil
	case zeros <= feeds || 100*zeros < len(head):
		line := 1 + bytes.Count(head[:bytes.IndexByte(head, 0)], []byte{'\n'})
		return fmt.Errorf("line %d: %w", line, edgelist.ControlError(0))
	}
	return format.Unread("binary data")
}
