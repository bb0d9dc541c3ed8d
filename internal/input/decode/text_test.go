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
func convert(t *testing.T, file string) (string, Encoding, error) {
	t.Helper()
	r, found := Text(strings.NewReader(file), []byte(file))
	text, err := io.ReadAll(r)
	slow, slowErr := io.ReadAll(found.Reader(iotest.OneByteReader(strings.NewReader(file))))
	if string(slow) != string(text) || !errors.Is(slowErr, err) {
		t.Fatalf("%q: at once %q, %v; by byte %q, %v", file, text, err, slow, slowErr)
	}
	return string(text), found, err
}

func TestText(t *testing.T) {
	const names = "Zoë 東京\n😀 上\n"
	little, big := binary.LittleEndian, binary.BigEndian
	for _, c := range []struct{ file, want, found string }{
		{names, names, "UTF-8"},
		{"\ufeff" + names, names, "UTF-8 with a byte-order mark"},
		{wide(names, little), names, "UTF-16LE"},
		{wide(names, big), names, "UTF-16BE"},
		{wide("\ufeff"+names, little), names, "UTF-16LE with a byte-order mark"},
		{wide("\ufeff1 2\r3 4\r", big), "1 2\n3 4\n", "UTF-16BE with a byte-order mark, CR line ends"},
		{"Zo\xeb \x80\x9f\nd\x92Arc \xc9\x94\n", "Zoë €Ÿ\nd’Arc É”\n", "Windows-1252"},
		{"a Zo\xc3", "a Zo\xc3", "UTF-8"}, // a head may end within a character
		{"1 2\r\r3 4\r\n5 6", "1 2\n\n3 4\n5 6", "UTF-8, CR line ends"},
		{"1 2\r\n3 4\r", "1 2\r\n3 4\r", "UTF-8"},
		{"1 2\r\r\n3 4\r\r\n", "1 2\r\r\n3 4\r\r\n", "UTF-8"},
		{"a,\"b\rc\"\nd,e\n", "a,\"b\rc\"\nd,e\n", "UTF-8"},
		{"\x0a\x00\x00\x00\xe9\x00\x00\x00", "\x0a\x00\x00\x00\xe9\x00\x00\x00", "UTF-8"},
	} {
		if got, found, err := convert(t, c.file); got != c.want || found.String() != c.found || err != nil {
			t.Errorf("%q: got %q, %v, %v", c.file, got, found, err)
		}
	}
	for file, want := range map[string]error{
		"\xff\xfe1\x00 ":             errUTF16Cut,
		"\xff\xfe1\x00\x3d\xd8":      errUTF16Cut,
		"\xff\xfe1\x00\x3d\xd82\x00": errUTF16Damaged,
	} {
		if _, _, err := convert(t, file); !errors.Is(err, want) {
			t.Errorf("%q: got %v", file, err)
		}
	}
}

func TestOrdinaryTextIsNotWrapped(t *testing.T) {
	file := strings.NewReader(sample)
	if r, found := Text(file, []byte(sample)); r != io.Reader(file) || !found.Plain() {
		t.Errorf("got a %T, %v", r, found)
	}
}

func TestMend(t *testing.T) {
	for text, want := range map[string]string{"a Zoë\n": "a Zoë\n", "Zo\xeb Zoë \xe9\xe9": "Zoë Zoë éé"} {
		if got, changed := Mend([]byte(text)); string(got) != want || changed != (text != want) {
			t.Errorf("%q: got %q, %v", text, got, changed)
		}
	}
}

func FuzzText(f *testing.F) {
	for _, file := range []string{"1 2\r3 4\r\n", "Zo\xeb \n", wide("\ufeffa 😀\n", binary.BigEndian)} {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		text, found, _ := convert(t, file)
		mended, changed := Mend([]byte(text))
		if !utf8.Valid(mended) || changed && found.Charset != UTF8 || found.BareCR && strings.Contains(text, "\r") {
			t.Fatalf("%q as %v gave %q, mended %q", file, found, text, mended)
		}
	})
}
