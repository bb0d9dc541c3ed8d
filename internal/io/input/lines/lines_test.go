package lines

import (
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
)

func section(text string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(text), 0, int64(len(text)))
}

func stream(r io.Reader, chunkSize int) *Stream {
	return NewStream(r, func() int64 { return 0 }, chunkSize, EdgeLimit)
}

// join returns the text of the chunks up to the first error.
func join(t *testing.T, s Splitter) (string, error) {
	t.Helper()
	var text strings.Builder
	var c Chunk
	for index := 0; c.Err == nil && s.Next(&c); index++ {
		if n := len(c.Text); c.Index != index || n > 0 && (c.Text[n-1] != '\n' || cap(c.Text) < n+Padding) {
			t.Fatalf("chunk %d is not whole lines with padding: %+v", index, c)
		}
		text.Write(c.Text)
	}
	return text.String(), c.Err
}

func TestEveryLineIsHandedOutOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		want := ""
		for range random.IntN(20) {
			want += strings.Repeat("x", random.IntN(1<<random.IntN(11))) + "\n"
		}
		want += "last\n"
		text, chunkSize := want[:len(want)-random.IntN(2)], 1+random.IntN(1<<random.IntN(11))

		if got, err := join(t, stream(iotest.HalfReader(strings.NewReader(text)), chunkSize)); got != want || err != nil {
			t.Fatalf("a stream in chunks of %d: got %q, %v, want %q", chunkSize, got, err, want)
		}
		got, shares := "", 1+random.IntN(7)
		for i := range shares {
			share, err := join(t, NewRange(section(text), int64(len(text)*i/shares), int64(len(text)*(i+1)/shares), chunkSize, EdgeLimit))
			got += share
			if err != nil {
				t.Fatal(err)
			}
		}
		if got != want {
			t.Fatalf("%d ranges in chunks of %d: got %q, want %q", shares, chunkSize, got, want)
		}
	}
}

func TestTheLimitIsExactAtAnyChunkSize(t *testing.T) {
	longest := strings.Repeat("x", MaxLength)
	for _, chunkSize := range []int{1000, 4096, MaxLength} {
		for _, c := range []struct {
			text, want string
			err        error
		}{
			{"a\n" + longest, "a\n" + longest + "\n", nil},
			{longest + "\nb\n", longest + "\nb\n", nil},
			{"a\n" + longest + "x", "a\n", ErrTooLong},
			{"a\n" + longest + "x\nb\n", "a\n", ErrTooLong},
		} {
			for _, s := range []Splitter{stream(strings.NewReader(c.text), chunkSize), NewRange(section(c.text), 0, int64(len(c.text)), chunkSize, EdgeLimit)} {
				if got, err := join(t, s); got != c.want || !errors.Is(err, c.err) {
					t.Errorf("%T, chunks of %d: got %d bytes and %v, want %d and %v", s, chunkSize, len(got), err, len(c.want), c.err)
				}
			}
		}
	}
}
