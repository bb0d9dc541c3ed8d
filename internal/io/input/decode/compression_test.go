package decode

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

const (
	sample = "1 2\n2 3\n"
	// sampleBzip2 is sample as bzip2 packs it; no library here writes that format.
	sampleBzip2 = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x3b\x17\xf9\xf0\x00\x00\x02\x58\x00\x00\x10\x40\x00\x38\x00\x20\x00\x22\x1e\x8d\x06\x68\x15\x2a\x18\x5d\xc9\x14\xe1\x42\x40\xec\x5f\xe7\xc0"
)

var formats = []Compression{Gzip, Zstd, Bzip2, Xz}

func pack(t testing.TB, format Compression) string {
	t.Helper()
	var out strings.Builder
	var w io.WriteCloser
	var err error
	switch format {
	case Bzip2:
		return sampleBzip2
	case Gzip:
		w = gzip.NewWriter(&out)
	case Zstd:
		w, err = zstd.NewWriter(&out, zstd.WithEncoderConcurrency(1))
	case Xz:
		w, err = xz.WriterConfig{DictCap: 4096, BlockSize: 4}.NewWriter(&out) // two blocks
	}
	if err != nil {
		t.Fatal(err)
	}
	if _, err := io.WriteString(w, sample); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot pack", format)
	}
	return out.String()
}

func unpack(r io.Reader, format Compression, threads int) (string, error) {
	d, err := NewReader(r, format, threads)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(io.LimitReader(d, 1<<20))
	return string(text), errors.Join(err, d.Close())
}

func TestStreams(t *testing.T) {
	const skippable = "\x50\x2a\x4d\x18\x02\x00\x00\x00hi"
	for _, format := range formats {
		file := pack(t, format) + pack(t, format)
		switch format {
		case Zstd:
			file = skippable + file
		case Xz:
			file += strings.Repeat("\x00", 16)
		}
		if got, ok := Detect([]byte(file)); !ok || got != format {
			t.Errorf("%s was detected as %q", format, got)
		}
		for _, r := range []io.Reader{strings.NewReader(file), iotest.OneByteReader(strings.NewReader(file))} {
			if got, err := unpack(r, format, 2); got != sample+sample || err != nil {
				t.Errorf("%s: got %q, %v", format, got, err)
			}
		}
	}
	for _, text := range []string{"", sample, "BZh9 BZh10\n", "P*M 1\n"} {
		if got, ok := Detect([]byte(text)); ok {
			t.Errorf("%q was detected as %s", text, got)
		}
	}
}

func TestEveryCutAndFlip(t *testing.T) {
	for _, format := range formats {
		file := pack(t, format) + pack(t, format)
		for at := range len(file) {
			for threads := 1; threads <= 2; threads++ {
				got, err := unpack(strings.NewReader(file[:at]), format, threads)
				if at != len(file)/2 && !errors.Is(err, ErrCut) {
					t.Errorf("%s cut at %d of %d: got %q, %v", format, at, len(file), got, err)
				}
			}
			flipped := []byte(file)
			flipped[at] ^= 4
			if got, err := unpack(bytes.NewReader(flipped), format, 1); err == nil && got != sample+sample {
				t.Errorf("%s flipped at %d: got %q", format, at, got)
			}
		}
		if _, err := unpack(strings.NewReader(file+"3 4\n4 5\n5 6\n6 7\n"), format, 1); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s with text behind it: got %v", format, err)
		}
	}
}

func TestFailingSourceIsNoDamage(t *testing.T) {
	failure := errors.New("the disk failed")
	for _, format := range formats {
		r := io.MultiReader(strings.NewReader(pack(t, format)[:16]), iotest.ErrReader(failure))
		if _, err := unpack(r, format, 2); !errors.Is(err, failure) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

func TestWindowLimit(t *testing.T) {
	for format, file := range map[Compression]string{
		Zstd: "\x28\xb5\x2f\xfd\x00\xa8\x01\x00\x00",                                                             // an empty frame with a window of 2 GiB
		Xz:   "\xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x24\x00\x00\x00\x5e\x1f\xc7\xf9", // the headers of a stream with one of 1 GiB
	} {
		if _, err := unpack(strings.NewReader(file), format, 1); !errors.Is(err, ErrWindow) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	for _, format := range formats {
		f.Add(pack(f, format))
	}
	f.Fuzz(func(t *testing.T, file string) {
		if format, ok := Detect([]byte(file)); ok {
			if _, err := unpack(strings.NewReader(file), format, 1); err != nil && !strings.HasPrefix(err.Error(), "the "+string(format)+" data ") {
				t.Fatalf("not a plain message: %v", err)
			}
		}
	})
}

func TestWhatFollowsTheLastGzipMember(t *testing.T) {
	block := func(text string) string {
		var out strings.Builder
		w := gzip.NewWriter(&out)
		w.Extra = []byte("BC\x02\x00\x00\x00")
		if _, err := io.WriteString(w, text); errors.Join(err, w.Close()) != nil {
			t.Fatal("cannot pack")
		}
		return out.String()
	}
	zeros := strings.Repeat("\x00", 100_000)
	for i, c := range []struct {
		file string
		want error
	}{
		{pack(t, Gzip) + zeros, nil},
		{pack(t, Gzip) + zeros + pack(t, Gzip), ErrDamaged},
		{block(sample) + block(""), nil},
		{block(sample), ErrCut},
		{block("") + block(sample) + zeros, ErrCut},
	} {
		if got, err := unpack(strings.NewReader(c.file), Gzip, 1); got != sample || !errors.Is(err, c.want) {
			t.Errorf("file %d: got %q, %v", i, got, err)
		}
	}
}
