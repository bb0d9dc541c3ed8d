package table

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph/ids"
	"cleave/internal/io/input/format"
)

func checkShortcutsAgree(t *testing.T, text string, separator string, width int) {
	t.Helper()
	d := dialect{cutting: syntax{separator: separator, quote: `"`}, form: &form{2, width, width, nil}, ends: firstTwo, width: width}
	d.watch([2]string{"Wu", "Wv"})
	var results [2]string
	for i := range results {
		var out format.Output
		chunk := padded([]byte(text + "\n"))
		out.Reset(chunk)
		var lines int
		var err error
		if i == 0 {
			lines, err = d.parseWith(chunk, &out, false, false)
		} else {
			lines, err = d.parse(chunk, 0, &out)
		}
		// The kernel for names marks an id that repeats the one above, in place of its name.
		for i, end := range out.Batch.Ends {
			out.Batch.Ends[i] = end % ids.SmallLimit
		}
		results[i] = fmt.Sprint(out.Batch.Ends, out.Sums, lines, err)
	}
	if results[0] != results[1] {
		t.Fatalf("%q: the parser gives %s, and its shortcuts %s", text, results[0], results[1])
	}
}

// Every byte value, in every place of lines of every shape.
func TestShortcutsAgreeWithTheParser(t *testing.T) {
	for _, line := range []string{"1,2", "10,200\r", "123456789,987654321,0.5,abcdefg", "0,0,0\r", "12345678901,2,a", "Na,Wx", "Ab,1c,0.5\r"} {
		for _, separator := range []string{",", blanks} {
			line := strings.ReplaceAll(line, ",", separator)
			for at := range line {
				for c := 1; c < 256; c++ {
					changed := line[:at] + string([]byte{byte(c)}) + line[at+1:]
					checkShortcutsAgree(t, "5"+separator+"6\n"+changed+"\nA"+separator+"B\n"+changed+"\n7"+separator+"8", separator, 2+c%2)
				}
			}
		}
	}
}

// FuzzSplit compares the cells with those of encoding/csv, where that finds no fault.
func FuzzSplit(f *testing.F) {
	f.Add("1,2\n3,4,\"5\n\"\"6\"\n", uint8(1))
	f.Add("a;\"b\" c;\r\n# d", uint8(2))
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		separator := string((delimiters + blanks)[choice%5])
		if !strings.Contains(text, "\x00") {
			checkShortcutsAgree(t, text, separator, 2+int(choice%2))
		}
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma = rune(separator[0])
		want, err := reader.Read()
		if err != nil || separator == blanks || text[0] == '\n' || strings.ContainsAny(text, " \t\r\x00") {
			return
		}
		split := newSplitter(padded([]byte(text+"\n")), syntax{separator: separator, quote: `"`})
		_, err = split.split(0)
		var got []string
		for _, c := range split.cells {
			got = append(got, string(undouble(split.text[c.lo:c.hi], `"`)))
		}
		if len(want) < format.MaxColumns && (err != nil || !slices.Equal(got, want)) {
			t.Fatalf("got %q, %v; want %q", got, err, want)
		}
	})
}

// FuzzOpen checks that any head gives an error or a header of whole lines.
func FuzzOpen(f *testing.F) {
	f.Add("sep=;\nTitle\n\nw;from;to\n1;a;b", "", "")
	f.Add("a::b::'c\n1::2::3\n", "::'", "")
	f.Add("% bip\n% 2 1 1\n# a b\n1 2\n3 4 5", "b", "1")
	f.Fuzz(func(t *testing.T, text, u, v string) {
		opts := format.Options{Header: []string{"", "yes", "no"}[len(text)%3], SkipIncomplete: len(text)%5 == 0, KeepColumns: len(text)%7 == 0}
		if len(u) > 0 && len(v) == 0 && !strings.ContainsAny(u, " \t\r\n") {
			*[]*string{&opts.Separator, &opts.Quote, &opts.Comment}[len(u)%3] = u
		}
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
