package input

import (
	"bytes"
	"errors"
	"fmt"

	"cleave/internal/csrmagic"
	"cleave/internal/input/edgelist"
)

// magicSize is how many bytes of a file refuseBinary looks at.
const magicSize = 512

var errWideText = errors.New("the text is in UTF-16 or UTF-32; save it as UTF-8")

func packed(format, command string) error {
	return fmt.Errorf("this is %s, which cleave does not unpack; pipe it in with %s FILE, and give - as the graph", format, command)
}

// magics are the signatures of files that are not text as it stands.
var magics = []struct {
	offset int
	magic  string
	err    error
}{
	{0, csrmagic.Magic, errStrayCSR},
	{0, gzipMagic, packed("gzip within gzip", "gzip -dc")},
	{0, "\x28\xb5\x2f\xfd", packed("zstd data", "zstd -dc")},
	{0, "\xfd7zXZ\x00", packed("xz data", "xz -dc")},
	{4, "1AY&SY", packed("bzip2 data", "bzip2 -dc")},
	{0, "\x04\x22\x4d\x18", packed("lz4 data", "lz4 -dc")},
	{0, "PK\x03\x04", errors.New("this is a zip archive or a spreadsheet; unpack or export the edge list as text")},
	{257, "ustar\x00", errTar},
	{257, "ustar  \x00", errTar},
	{0, "PAR1\x15", edgelist.Unread("a Parquet file")},
	{0, "\x93NUMPY", edgelist.Unread("a NumPy array")},
	{0, "\xff\xfe", errWideText},
	{0, "\xfe\xff", errWideText},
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
	if bytes.IndexByte(head, 0) < 0 {
		return nil
	}
	// Without its mark, UTF-16 shows as text with a zero beside each letter.
	letters := bytes.ReplaceAll(head, []byte{0}, nil)
	isText := !bytes.ContainsFunc(letters, func(c rune) bool { return c > '~' || c < '\t' })
	if isText && len(letters) == len(head)/2 {
		return errWideText
	}
	return edgelist.Unread("binary data")
}
