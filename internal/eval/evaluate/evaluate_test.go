package evaluate

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cleave/internal/eval/metrics"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text)) // a Buffer takes everything
	_ = w.Close()
	return packed.String()
}

func TestEveryWayOfSavingScoresTheSame(t *testing.T) {
	const clean = "1\t2\t0\n2\t3\t1\n3\t3\t1\n"
	want := metrics.Summarize(3, []int64{1, 2}, []int64{2, 2}, nil)
	for name, text := range map[string]string{
		"clean":             clean,
		"blanks":            "  1 2   0 \n2 \t3 1\n3 3 1\n",
		"no last line end":  strings.TrimSpace(clean),
		"CRLF":              strings.ReplaceAll(clean, "\n", "\r\n"),
		"byte-order mark":   "\ufeff" + clean,
		"comments":          "# SrcID DstID PartitionID\n\n  % more\n" + clean + "# end",
		"zeros before part": "1 2 00\n2 3 01\n3 3 001\n",
		"joined with marks": "\ufeff" + clean[:6] + "\ufeff" + clean[6:],
		"gzip":              gzipped("\ufeff" + clean),
		"joined gzip files": gzipped(clean[:8]) + gzipped(clean[8:]),
		"CSV":               "Source,Target,Part\r\n1,2,0\r\n\"2\", 3 ,1\r\n3,3,\"1\"\r\n",
		"spaced commas":     "1, 2, 0\n2, 3, 1\n3, 3, 1\n",
		"semicolons":        strings.ReplaceAll(clean, "\t", ";"),
		"header and more":   "u v part weight\n1 2 0 0.5\n2 3 1\n3 3 1 a b\n",
		"CR":                strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16":            "\xff\xfe" + strings.Join(strings.Split(clean, ""), "\x00") + "\x00",
		".npy":              npyOf("<i8", "(3, 3)", 1, 2, 0, 2, 3, 1, 3, 3, 1),
		".npy of parts":     gzipped(npyOf("<u2", "(3,)", 0, 1, 1)),
		"ids with a header": "part\n0\n1\n1\n",
		"ids":               "# parts\r\n0\r\n1\r\n\r\n1",
	} {
		for _, s := range settings {
			got, err := s.evaluate(t, text, graphOf("1 2; 2 3; 3 3"), Options{Per: PerRecord})
			if err != nil || got.Summary != want || got.Reordered || got.Warnings != nil {
				t.Errorf("%s, %+v: got %+v, %v", name, s, got, err)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	many := strings.Repeat("10 20 0\n", 50)
	packed := gzipped(many)
	for _, c := range []struct {
		text, graph string
		options     Options
		want        string
	}{
		{text: "", want: "holds no edges"},
		{text: "# nothing\n\n", graph: "1 2", want: "holds no edges"},
		{text: "1 2 0\n\n# c\n3 4\n", want: "line 4: found 2 fields"},
		{text: many + "1 2 0.5 1\n" + many + "x\n", want: `line 51: the part "0.5"`},
		{text: many + "1\n" + many, want: "line 51: found 1 field,"},
		{text: "u v w\n1 2 0\n", want: `line 1: the part "w" is not a whole number`},
		{text: many + "1 2 -1\n" + many, want: `line 51: the part "-1"`},
		{text: many + "1 2 65536\n" + many, want: "line 51: part 65536 is past the last possible"},
		{text: "1 2 18446744073709551616\n", want: "line 1: part 18446744073709551616 is past"},
		{text: many + "1 2 4\n" + many, options: Options{Parts: 4}, want: "line 51: part 4 is out of range"},
		{text: "1:2:0\n", want: `line 1: found 1 field, "1:2:0"`},
		{text: "1,2,0\n,2,0\n", want: "line 2: an id is empty"},
		{text: "1,2,0\n1,2,,7\n", want: `line 2: the part ""`},
		{text: "1,2,0\n1,\"ab,0\n", want: "line 2: a quote"},
		{text: npyOf("<i8", "(2, 3)", 1, 2, 0), want: "cut short"},
		{text: npyOf("<i8", "(1, 3)", 1, 2, 0, 7), want: "bytes follow the array"},
		{text: npyOf("<f8", "(1, 3)", 1, 2, 0), want: "not a table of integers"},
		{text: npyOf("<i4", "(1, 65)", make([]int64, 65)...), want: "a row for each record"},
		{text: npyOf("<i4", "(1, 3)", 1, 2, -1), want: `row 1: the part "-1"`},
		{text: "PAR1\x15\x00PAR1", want: "Parquet"},
		{text: "0\n1\n", want: "the rows hold parts but no ids"},
		{text: "0\n1 2 0\n", graph: "1 2; 1 2", want: "line 2: found 3 fields, but the first row"},
		{text: "0\n\n1\n", graph: "1 7", want: "line 3: extra row"},
		{text: "0\n", graph: "1 2; a b", want: `missing record "a b"`},
		{text: packed[:len(packed)-5], want: "cut short"},
		{text: packed[:len(packed)-8] + "\x00\x00\x00\x00" + packed[len(packed)-4:], want: "damaged"},
		{text: "1 2 0\n1 \x01 0\n", want: "line 2: the control character 0x01"},
		{text: "1 2 0\n# note\r2 3 0\n", want: "line 2: a carriage return alone"},
		{text: "1 2 0\n1 " + strings.Repeat("a", 1<<20) + " 0\n", want: "line 2: the line is longer"},
		{text: packed[:4], want: "cut short"},

		{text: "3 4 0\n1 2 0\n", graph: "1 2; 2 3; 3 4; 4 4", want: `missing record "2 3": the file lists 2 of the graph's 4`},
		{text: "1 2 0\n", graph: "1 2; 1 2", want: `missing record "1 2"`},
		{text: "1 2 0\n1 2 1\n", graph: "1 2", want: `extra record "1 2": the file lists it more often`},
		{text: "1 2 0\n1 3 0\n", graph: "1 2; 2 3", want: `line 2: extra record "1 3": it is not in the graph`},
		{text: "1 2 0\nb a 0\n", graph: "1 2; a b", want: `line 2: turned record "b a": the graph has "a b"`},
		{text: "1 2 0\n1 2 0\n", graph: "1 2; 2 1", want: `turned record "1 2": the graph has "2 1"`},
		{text: "7 8 0\n", graph: "007 8", want: `line 1: the graph has no vertex "7"`},
		{text: "007 8 0\n", graph: "7 8", want: `line 1: the graph has no vertex "007"`},
		{text: "0 1 0\n", graph: "a b", want: `line 1: the graph has no vertex "0"`},

		{text: strings.Repeat("1 2 1\n", 12) + strings.Repeat("1 2 0\n", 8), options: Options{Imbalance: 1.1}, want: "part 1 holds 12 records, over the cap of 11"},
		{text: "1 2 0\n1 2 0\n", options: Options{Imbalance: 1, Parts: 2}, want: "part 0 holds 2 records, over the cap of 1"},
	} {
		for _, s := range settings {
			_, err := s.evaluate(t, c.text, graphOf(c.graph), c.options)
			if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "\n") {
				t.Errorf("%.30q, %+v: got %v, want %s", c.text, s, err, c.want)
			}
		}
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct {
		text     string
		parts    int
		vertices int64
		want     string
	}{
		{"007 7 0\n7 8 0\n", 0, 3, `"007" is not a number in its plain form`},
		{"1 2 0\n2 3 1\n3 4 2\n", 8, 4, "empty parts: 5 of 8"},
		{"1 2 0 7\n", 0, 2, "the one after the ids is taken as the part"},
		{"1 2 1\n2 3 2\n", 0, 3, "counts parts from 1"},
	} {
		got, err := settings[0].evaluate(t, c.text, nil, Options{Parts: c.parts})
		if err != nil || got.Summary.Vertices != c.vertices || len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], c.want) {
			t.Errorf("%q: got %+v, %v; want %s", c.text, got, err, c.want)
		}
	}
}

func TestCapIsExact(t *testing.T) {
	for _, c := range []struct {
		alpha   float64
		records int64
		parts   int
		want    int64
	}{
		{1.1, 100, 10, 11},
		{1.1, 101, 10, 12},
		{1.2, 10, 2, 6},
		{1, 297, 64, 5},
		{1, 3, 8, 1},
		{1.0000000001, 100, 10, 11},
		{1.1, 1e18, 1000, 11e14},
		{1e300, 100, 10, 100},
	} {
		if got := partCap(c.alpha, c.records, big.NewRat(1, int64(c.parts))); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
	got, err := settings[0].evaluate(t, strings.Repeat("1 2 1\n", 11)+strings.Repeat("1 2 0\n", 9), nil, Options{Imbalance: 1.1})
	if err != nil || got.Cap != 11 {
		t.Errorf("a part exactly at the cap: got %+v, %v", got, err)
	}
}

func TestErrorsNameTheFile(t *testing.T) {
	folder := t.TempDir()
	bad := filepath.Join(folder, "bad.tsv")
	if err := os.WriteFile(bad, []byte("1 2 0\n1 2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		bad:              bad + ": line 2: ",
		bad + ".missing": bad + ".missing: ",
		folder:           folder + ": ",
		"-":              "standard input: line 1: ",
	} {
		_, _, err := Load(t.Context(), parallel.NewPool(1, nil), Options{Path: path, Reading: input.Options{Stdin: strings.NewReader("1 2\n")}})
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// An interrupter is an input that stalls, and cancels its reader instead.
type interrupter struct {
	cancel func()
	over   <-chan struct{}
}

func (r interrupter) Read([]byte) (int, error) {
	r.cancel()
	<-r.over
	return 0, os.ErrClosed
}

func TestCancellingEndsAStalledRead(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	report, _, err := Load(ctx, parallel.NewPool(1, nil), Options{Path: "-", Reading: input.Options{Stdin: interrupter{cancel, t.Context().Done()}}})
	if report != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %+v, %v", report, err)
	}
}
