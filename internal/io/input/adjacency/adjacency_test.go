package adjacency

import (
	"testing"

	"cleave/internal/io/input/formattest"
)

var cases = []formattest.Case{
	{Name: "numbers", Text: "# a\n0 1 2\n\n1\n2\t0  2 # b\n", Records: "0 1; 0 2; 2 0; 2 2"},
	{Name: "ids as read", Text: "007 7 -3 18446744073709551615 9000000000\n", Records: "007 7; 007 -3; 007 18446744073709551615; 007 9000000000"},
	{Name: "colons", Text: "1: 2, 3\n2:3\n3:\n", Records: "1 2; 1 3; 2 3"},
	{Name: "tab, then commas", Text: "1\t2,3\n2\t3\n3\t1\n", Records: "1 2; 1 3; 2 3; 3 1"},
	{Name: "names after a tab, then commas", Text: "a\tb,c\nb\tc\nc\ta\n", Records: "a b; a c; b c; c a"},
	{Name: "spreadsheet", Text: "1;2;3\n2;;\n;;\n", Records: "1 2; 1 3"},
	{Name: "names", Text: "ann bob #go\nbob x,y\nc:d ann\n", Records: "ann bob; ann #go; bob x,y; c:d ann"},
	{Name: "names with spaces", Text: "New York, Boston, Rio\nRio\nBoston,Rio\n", Records: "New York Boston; New York Rio; Boston Rio"},
	{Name: "names with tabs", Text: "New York\tRio\nRio\n", Records: "New York Rio"},
	{Name: "weights", Text: "1 2:0.5 3:1\n2 3:1\n", Complaint: `line 1: "2:0.5" looks like a weight`},
	{Name: "brackets", Text: "1: [2, 3]\n", Complaint: "bracket"},
	{Name: "no vertex", Text: "1,2\n,3\n", Complaint: "line 2: the line has neighbours but no vertex"},
	{Name: "stray return", Text: "1 2\n2 3\r3 4\n", Complaint: "control character"},
}

func TestCases(t *testing.T) { formattest.Run(t, Format, cases) }
func FuzzRead(f *testing.F)  { formattest.Fuzz(f, Format, cases) }
