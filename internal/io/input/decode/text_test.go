package decode

import (
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"
)

func wide(text string, order binary.AppendByteOrder) string {
	var raw []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		raw = order.AppendUint16(raw, unit)
	}
	return string(raw)
}

// convert reads file at once and a byte at a time, which must come to the same.
func convert(t *testing.T, file, name string) (string, Encoding, error) {
	t.Helper()
	found := EncodingOf([]byte(file), name)
	text, err := io.ReadAll(found.Reader(strings.NewReader(file)))
	slow, slowErr := io.ReadAll(found.Reader(iotest.OneByteReader(strings.NewReader(file))))
	if string(slow) != string(text) || !errors.Is(slowErr, err) {
		t.Fatalf("%q: at once %q, %v; by byte %q, %v", file, text, err, slow, slowErr)
	}
	return string(text), found, err
}

func TestText(t *testing.T) {
	const names, none = "Zoë 東京\n😀 上\n", "none, ids are bytes"
	little, big := binary.LittleEndian, binary.BigEndian
	for _, c := range []struct{ file, name, want, found string }{
		{names, "", names, none},
		{"café \xe9\xe8\n", "", "café \xe9\xe8\n", none},
		{"\ufeff" + names, "", names, "UTF-8 with a byte-order mark"},
		{"\ufeff" + names, "latin1", names, "UTF-8 with a byte-order mark"},
		{wide(names, little), "utf-16le", names, "utf-16le"},
		{wide("\ufeff"+names, little), "", names, "UTF-16LE with a byte-order mark"},
		{wide("\ufeff1 2\r3 4\r", big), "", "1 2\n3 4\n", "UTF-16BE with a byte-order mark; CR line ends"},
		{"\xff\xfe\x00\x001\x00\x00\x00", "", "1", "UTF-32LE with a byte-order mark"},
		{"Zo\xeb \x80\n", "cp1252", "Zoë €\n", "cp1252"},
		{"\x93\x8c\x8b\x9e|\x83\x7c\n", "Shift_JIS", "東京|ポ\n", "Shift_JIS"},
		{"1 2\r\r3 4\r\n5 6", "", "1 2\n\n3 4\n5 6", none + "; CR line ends"},
		{"1 2\r\n3 4\r", "", "1 2\r\n3 4\r", none},
		{"1 2\r\r\n3 4\r\r\n", "", "1 2\r\r\n3 4\r\r\n", none},
		{"a,\"b\rc\"\nd,e\n", "", "a,\"b\rc\"\nd,e\n", none},
	} {
		if got, found, err := convert(t, c.file, c.name); got != c.want || found.String() != c.found || err != nil {
			t.Errorf("%q: got %q, %v, %v", c.file, got, found, err)
		}
	}
}

func TestInvalidBytesAreNeverReplaced(t *testing.T) {
	for file, name := range map[string]string{"\xff\xfe1\x00 ": "", "\xff\xfe1\x00\x3d\xd82\x00": "", "1\xe9": "utf-8", "1\x81": "windows-1252"} {
		if got, _, err := convert(t, file, name); got != "1" || !errors.Is(err, ErrUndecodable) {
			t.Errorf("%q: got %q, %v", file, got, err)
		}
	}
}

func TestOrdinaryTextIsNotWrapped(t *testing.T) {
	file, found := strings.NewReader(sample), EncodingOf([]byte(sample), "")
	if r := found.Reader(file); r != io.Reader(file) || !found.Plain() {
		t.Errorf("got a %T, %v", r, found)
	}
}

func FuzzText(f *testing.F) {
	for _, file := range []string{"1 2\r3 4\r\n", "Zo\xeb \n", wide("\ufeffa 😀\n", binary.BigEndian)} {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		text, found, _ := convert(t, file, "")
		if found.Converts() && !utf8.ValidString(text) || found.Plain() && text != file[found.Mark:] || found.bareCR && strings.Contains(text, "\r") {
			t.Fatalf("%q as %v gave %q", file, found, text)
		}
	})
}
