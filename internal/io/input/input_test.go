package input

import (
	"fmt"
	"strings"
	"testing"

	"cleave/internal/io/input/lines"
)

// eachWay reads text as a file, as gzip and from a pipe, in chunks small and large.
func eachWay(t *testing.T, text string, opts Options, check func(source *Source, err error)) {
	t.Helper()
	plain, compressed := writeFile(t, text), writeFile(t, gzipped(t, text))
	if testing.Short() {
		check(setup{3, 1 + len(text)/40}.read(t, opts, plain))
		return
	}
	for _, s := range []setup{{1, lines.MaxLength}, {3, 1 + len(text)/40}} {
		check(s.read(t, opts, plain))
		check(s.read(t, opts, compressed))
		opts.Stdin = strings.NewReader(text)
		check(s.read(t, opts, "-"))
	}
}

// path returns n edges in a row, each written by format.
func path(format string, n int) string {
	var text strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

func TestReadsEdgeLists(t *testing.T) {
	longName := strings.Repeat("n", lines.MaxLength-2)
	for _, c := range []struct{ name, text, want, warning string }{
		{"loops and duplicates", "1 1\n1 2\n1 2\n", "1 1; 1 2; 1 2", ""},
		{"64-bit ids", "9000000000 7\n7 18446744073709551615\n7 -3\n", "9000000000 7; 7 18446744073709551615; 7 -3", ""},
		{"leading zeros", "007 7\n7 8\n", "007 7; 7 8", `"007" was read as a name`},
		{"floats", "1.0 2.0\n2.0 30.0\n", "1.0 2.0; 2.0 30.0", "3 such"},
		{"no last line feed", "1 2\n3 4", "1 2; 3 4", ""},
		{"CRLF", "# a\r\n\r\n1\t2\r\n3\t4\r\r\n5 6\r", "1 2; 3 4; 5 6", ""},
		{"byte order marks", "\ufeff1 2\n\ufeff# joined\n\ufeff3 4\n", "1 2; 3 4", ""},
		{"comments and blanks", "% a\n\n  # b\n \t\n  1   2  \n3 4 # c d\n#", "1 2; 3 4", ""},
		{"extra columns", "1 2 0,5 x\n3 4 -1 y\n", "1 2; 3 4", ""},
		{"lined up by tabs", "\t1\t\t2\t5\n\t3\t\t4\t5\n", "1 2; 3 4", ""},
		{"optional columns", "1 2\n2 3 5\n2 4 5 6\n", "1 2; 2 3; 2 4", ""},
		{"names", "ann bob\nbob zoë\nann #go\n", "ann bob; bob zoë; ann #go", ""},
		{"names like headings", "node1 node2\nnode3 node4\n", "node1 node2; node3 node4", ""},
		{"a first edge of its own", "a b\nc d\nd e\ne c\n", "a b; c d; d e; e c", ""},
		{"names like DIMACS", "c d\np q\n", "c d; p q", ""},
		{"a comma in a name", "Paris\tTexas\nParis,_Texas\tTexas\nA\tB\n", "Paris Texas; Paris,_Texas Texas; A B", ""},
		{"names below numbers", path("%d %d\n", 300) + path("a%d a%d\n", 99) + "x y", path("%d %d; ", 300) + path("a%d a%d; ", 99) + "x y", ""},
		{"a count of the rows", "2\n5 6\n6 7\n", "5 6; 6 7", ""},
		{"comments among names", "# friends\nann bob\n# more\n#of Bob's own\n%%\nbob cy # a note\n", "ann bob; bob cy", ""},
		{"a ring with weights", "0 1 4\n1 2 1\n2 3 2\n3 4 5\n4 5 3\n5 0 1\n", "0 1; 1 2; 2 3; 3 4; 4 5; 5 0", ""},
		{"the longest line", "1 2\n1 " + longName + "\n3 4\n", "1 2; 1 " + longName + "; 3 4", ""},
	} {
		t.Run(c.name, func(t *testing.T) { wantGraph(t, c.text, Options{}, c.want, c.warning) })
	}
}

func TestRefusesWithTheCause(t *testing.T) {
	numbers, names := path("%d %d\n", 300), path("a%d\ta%d\t1\n", 20)
	for _, c := range []struct{ name, text, want string }{
		{"empty", "", "holds no edges"},
		{"only comments", "# a\n\n% b\n", "holds no edges"},
		{"one id", "1 2\n3\n", `line 2: "3" is one id`},
		{"one id and a comment", "1 2\n3 # x\n", "line 2:"},
		{"the first of many faults", numbers + "\n# x\n" + strings.Repeat("7\n1 2\n", 500), "line 303:"},
		{"a long line", numbers + "1 " + strings.Repeat("2", lines.MaxLength-1) + "\n3\n", "line 301: the line is longer"},
		{"a long comment", strings.Repeat("#", 5*lines.MaxLength), "line 1: the line is longer"},
		{"zeros at the end", numbers + "1 2\x00\x00", "line 301: the control character 0x00"},
		{"a late bare return", numbers + "1 2 5\r3 4 5\n", "line 301: a carriage return"},
		{"a bare return in a comment", numbers + "# a\r3 4\n", "line 301: a carriage return"},
		{"arrows", "1 -> 2\n2 -> 3\n", "--columns 1,3"},
		{"colons", "1: 2 3\n2: 3 4\n", "--format adjacency"},
		{"an empty first cell", names + "\tb\t1\n", "line 21: column 1 is empty"},
		{"an empty second cell", path("%d\t%d\t1\n", 300) + "4\t\t1\n", "line 301: column 2 is empty"},
		{"an error cell", "1\t2\n#N/A\t3\n", "line 2: an id is a spreadsheet's error"},
		{"a title with a number", "Survey 2024\n" + numbers, "--header yes"},
		{"counts", "3 4\n1 2\n2 3\n3 1\n1 3\n", `line 1: "3 4" may count`},
		{"a matrix without its banner", "301 301 300\n" + numbers, "entries of a matrix"},
		{"a footer", numbers + "Total 20\n", `line 301: "Total 20" has a word`},
		{"a first edge like counts", "4 3\n3 2\n2 1\n1 0\n", "--skip 1"},
		{"counts above a cut file", "301 900\n" + numbers, "--skip 1"},
		{"a count of something else", "301\n" + numbers, "--skip 1"},
		{"short lists", "1 2\n2 3 5\n3 4 5 6\n", "--format adjacency"},
		{"late lists", numbers + "301 5 6\n", "line 301: the line has 3 cells"},
		{"lists of names", "ann bob cy\nbob cy\ncy ann bob dee\n", "--format adjacency"},
		{"lists behind a tab", "1\t2,3,4\n2\t3,4,1\n3\t1\n", "--format adjacency"},
		{"lists in brackets", "a\t['b', 'c']\nb\t['c']\nc\t[]\n", "--format adjacency"},
		{"an array of four edges", "0 1 1 2\n1 0 2 1\n", "array"},
		{"a Markdown table", "| src | dst |\n|---|---|\n| a | b |\n", "second header"},
		{"lines of t, v and e", "t 2 1\nv 0 1\nv 1 1\ne 0 1\n", "labelled graph"},
		{"floats of two styles", "1.0 2.0\n2.00 3.0\n", "--ids number"},
		{"a late float", numbers + "1e+05 2\n", "--ids number"},
		{"a late space in a name", numbers + "New York\tBoston\n", "line 301: the line has 3 cells"},
		{"late commas", numbers + "1,2\n", `line 301: "1,2" is one id`},
		{"neighbours", "0 1 2 3 4\n1 2\n2 3 4\n", "--format adjacency"},
		{"UTF-16 without its mark", inUTF16(numbers), "--encoding utf-16le"},
		{"UTF-16 cut short", inUTF16("\ufeff"+path("%d %d\n", 5000)) + "1", "line 5001: the line has bytes that are not valid"},
		{"lz4", "\x04\x22\x4d\x18 a b\n", "lz4 -dc"},
		{"Pajek", "*Vertices 2\n1 a\n", "Pajek"},
		{"a web page", "<!DOCTYPE html>\n", "HTML"},
		{"binary", "\x05\x00\x00\x00\x20\x01\x00\x00", "binary data"},
		{"tar", strings.Repeat("\x00", 257) + "ustar\x0000", "tar archive"},
	} {
		t.Run(c.name, func(t *testing.T) { wantRefusal(t, c.text, Options{}, c.want) })
	}
}

func wantGraph(t *testing.T, text string, opts Options, want, warning string) {
	t.Helper()
	eachWay(t, text, opts, func(source *Source, err error) {
		if err != nil {
			t.Fatal(err)
		}
		if got := spell(source.Graph); got != want {
			t.Errorf("got %.200q, want %.200q", got, want)
		}
		if got := strings.Join(source.Warnings, "\n"); !strings.Contains(got, warning) || (got == "") != (warning == "") {
			t.Errorf("warnings are %q, want %q", got, warning)
		}
	})
}

func wantRefusal(t *testing.T, text string, opts Options, want string) {
	t.Helper()
	eachWay(t, text, opts, func(_ *Source, err error) {
		message := fmt.Sprint(err)
		named := strings.Contains(message, "g.txt: ") || strings.HasPrefix(message, "standard input: ")
		if !named || !strings.Contains(message, want) || strings.Contains(message, "\n") {
			t.Errorf("got %q, want one line with the file and %q", message, want)
		}
	})
}
