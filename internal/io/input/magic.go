package input

import (
	"bytes"
	"errors"
	"fmt"

	"cleave/internal/io/input/decode"
	"cleave/internal/io/input/table"
	"cleave/mmapcsr"
)

// magicSize is how many bytes of a file show a binary format.
const magicSize = 512

var (
	errTar    = errors.New("this is a tar archive; unpack it and name the edge list in it")
	errTwice  = errors.New("the file is compressed twice; unpack it once, and give the result")
	errBinary = errors.New("this is binary data, which cleave does not read; export the edges as text, or give --encoding utf-16le or utf-16be if it is UTF-16 without a byte-order mark")
)

// magics are the signatures of files that are not text as it stands.
var magics = []struct {
	offset int
	magic  string
	err    error
}{
	{0, mmapcsr.Magic, errStrayCSR},
	{0, "\x04\x22\x4d\x18", errors.New("this is lz4 data, which cleave does not unpack; pipe it in with lz4 -dc FILE, and give - as the graph")},
	{0, "\xd0\xcf\x11\xe0", errors.New("this is a spreadsheet; export it as CSV")},
	{0, "PK\x03\x04", errors.New("this is a zip archive or a spreadsheet; unpack or export the edge list as text")},
	{257, "ustar\x00", errTar},
	{257, "ustar  \x00", errTar},
}

// refuseBinary returns why a file that starts with head is no plain text, or nil.
func refuseBinary(head []byte, encoding decode.Encoding) error {
	for _, m := range magics {
		if len(head) > m.offset && bytes.HasPrefix(head[m.offset:], []byte(m.magic)) {
			return m.err
		}
	}
	if _, packed := decode.Detect(head); packed {
		return errTwice
	}
	zeros, feeds := bytes.Count(head, []byte{0}), bytes.Count(head, []byte{'\n'})
	switch {
	case zeros == 0, encoding.Converts():
		return nil
	case zeros <= feeds || 100*zeros < len(head):
		line := 1 + bytes.Count(head[:bytes.IndexByte(head, 0)], []byte{'\n'})
		return fmt.Errorf("line %d: %w", line, table.ControlError(0))
	}
	return errBinary
}
