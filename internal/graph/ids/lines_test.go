package ids

import (
	"regexp"
	"strings"
	"testing"

	"cleave/internal/sys/parallel"
)

// FuzzNameLines holds the kernel to the words of its comment.
func FuzzNameLines(f *testing.F) {
	if !parallel.HasAVX2() {
		f.Skip("the kernel needs AVX2")
	}
	long := strings.Repeat("x", 32)
	for _, last := range []string{"", "a|7\n", "|a\n", "a||b\n", "a|\n", "a|b|c\n", "a b\n", "a|\"b\"\n", "a|b\rc", "\xef\xbb\xbfa|b\n", long + "|" + long + "\n"} {
		f.Add("a|b\na|c\r\nab\tc\nab|a\né|a\n" + long + "y|b\n" + long + "z|b\n" + last + "a|b\n")
	}
	f.Add(strings.Repeat("a|b\nc|a\nc|d\n", linesPerCall))
	// The pattern sees each high byte as a letter, but for the first of a byte-order mark.
	common := regexp.MustCompile(`^([A-{}-\x7f][#-{}-\x7f]*)[|\t]([A-{}-\x7f][#-{}-\x7f]*)\r?\n`)
	f.Fuzz(func(t *testing.T, text string) {
		plain := []byte(text)
		for i, c := range plain {
			if c == 0xef {
				plain[i] = '#'
			} else if c >= 0x80 {
				plain[i] = 'x'
			}
		}
		var want []string
		at := 0
		for m := common.FindSubmatchIndex(plain); m != nil && m[5] < lineWindow; m = common.FindSubmatchIndex(plain[at:]) {
			want, at = append(want, text[at:at+m[3]], text[at+m[4]:at+m[5]]), at+m[1]
		}
		var batch Batch
		batch.Reset(append([]byte(text), make([]byte, lineWindow+1)...))
		next, records := batch.AddNameLines(0, len(text)+lineWindow+1, '|', '\t')
		if next != at || 2*records != len(want) {
			t.Fatalf("took %d lines up to %d, want %d up to %d", records, next, len(want)/2, at)
		}
		b := NewBuilder(1)
		defer b.Close()
		b.Put(&batch, b.Reserve(records))
		g, err := b.Finish(t.Context(), parallel.NewPool(1, nil))
		if err != nil {
			t.Fatal(err)
		}
		defer Free(g)
		for i, r := range g.Records {
			if u, v := string(g.AppendID(nil, r.U)), string(g.AppendID(nil, r.V)); u != want[2*i] || v != want[2*i+1] {
				t.Fatalf("record %d is %q, %q", i, u, v)
			}
		}
	})
}
