package table

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"cleave/internal/input/format"
)

func checkKernelAgrees(t *testing.T, text string, separator byte) {
	t.Helper()
	d := dialect{separator: separator, ends: firstTwo, width: 3}
	var results [2]string
	for i := range results {
		var out format.Output
		chunk := padded([]byte(text + "\n"))
		out.Reset(chunk)
		lines, err := d.parseWith(chunk, &out, i == 1)
		results[i] = fmt.Sprint(out.Batch.Ends, lines, err)
	}
	if results[0] != results[1] {
		t.Fatalf("%q: the parser gives %s, and the kernel %s", text, results[0], results[1])
	}
}

func TestKernelAgreesWithTheParser(t *testing.T) {
	for _, line := range []string{"1,2", "10,200\r", "123456789,987654321,0.5,abcdefg", "0,0,0\r"} {
		for at := range line {
			for c := 1; c < 256; c++ {
				checkKernelAgrees(t, "5,6\n"+line[:at]+string([]byte{byte(c)})+line[at+1:]+"\n7,8", ',')
			}
		}
	}
}

// FuzzSplit compares the cells with those of encoding/csv, where that finds no fault.
func FuzzSplit(f *testing.F) {
	f.Add("1,2\n3,4,\"5\n\"\"6\"\n", uint8(1))
	f.Add("a;\"b\" c;\r\n# d", uint8(2))
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		separator := (delimiters + " ")[choice%5]
		if !strings.Contains(text, "\x00") {
			checkKernelAgrees(t, text, separator)
		}
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma = rune(separator)
		want, err := reader.Read()
		if err != nil || separator == space || text[0] == '\n' || strings.ContainsAny(text, " \t\r\x00") {
			return
		}
		split := newSplitter(padded([]byte(text+"\n")), separator)
		_, err = split.split(0)
		var got []string
		for _, c := range split.cells {
			got = append(got, string(undouble(split.text[c.lo:c.hi])))
		}
		if len(want) < format.MaxColumns && (err != nil || !slices.Equal(got, want)) {
			t.Fatalf("got %q, %v; want %q", got, err, want)
		}
	})
}

// FuzzOpen checks that any head gives an error or a header of whole lines.
func FuzzOpen(f *testing.F) {
	f.Add("sep=;\nTitle\n\nw;from;to\n1;a;b", "", "")
	f.Add("% bip\n% 2 1 1\n# a b\n1 2\n3 4 5", "b", "1")
	f.Fuzz(func(t *testing.T, text, u, v string) {
		opts := format.Options{Header: []string{"", "yes", "no"}[len(text)%3]}
		if u != "" && v != "" {
			opts.Columns = [2]string{u, v}
		}
		text += "\n"
		body, err := Open(format.Head{Text: []byte(text), Whole: true}, opts)
		if err != nil {
			return
		}
		if body.Start > 0 && text[body.Start-1] != '\n' {
			t.Fatalf("the header ends at %d, within a line", body.Start)
		}
		var out format.Output
		chunk := padded([]byte(text[body.Start:]))
		out.Reset(chunk)
		if lines, err := body.Parse(chunk, 0, &out); err == nil {
			_, _ = body.Review(format.Totals{Lines: lines, Records: out.Batch.Len()})
			if lines != strings.Count(text[body.Start:], "\n") {
				t.Fatalf("it counted %d lines", lines)
			}
		}
	})
}
