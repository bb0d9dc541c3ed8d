package sized

import (
	"testing"

	"cleave/internal/io/input/formattest"
)

var dimacsCases = []formattest.Case{
	{Name: "shortest paths", Text: "c a\nc\np sp 3 3\nc b\na 1 2 7\na 2 1 7\n\na 1 2 -1\n", Records: "1 2 7; 2 1 7; 1 2 -1"},
	{Name: "colouring", Text: "p edge 3 2\nn 1 5\ne 1 2\ne 3 3\n", Records: "1 2; 3 3"},
	{Name: "weighted edges", Text: "p col 3 1\ne 1 2 0.5\n", Records: "1 2 0.5"},
	{Name: "maximum flow", Text: "p max 3 1\nn 1 s\nn 3 t\na 1 3 9\n", Records: "1 3 9"},
	{Name: "minimum cost", Text: "p min 2 1\nn 1 4\na 1 2 0 4 1\n", Records: "1 2 0 4 1"},
	{Name: "tree width", Text: "c x\np tw 3 2\n1 2\nc y\n2 3\n", Records: "1 2; 2 3"},
	{Name: "crossings", Text: "p ocr 2 2 2\n1 3\n2 4\n", Records: "1 3; 2 4"},
	{Name: "edges counted twice", Text: "p edge 2 2\ne 1 2\n", Records: "1 2", Note: "from both ends"},
	{Name: "more than declared", Text: "p edge 2 1\ne 1 2\ne 2 1\n", Records: "1 2; 2 1", Note: "all were read"},
	{Name: "half the arcs", Text: "p sp 2 2\na 1 2 1\n", Complaint: "cut short"},
	{Name: "huge count", Text: "p tw 1000000000000 1000000000000\n1 2\n", Complaint: "cut short"},
	{Name: "out of range", Text: "p tw 2 1\n1 3\n", Complaint: `line 2: vertex "3" is outside`},
	{Name: "no weight", Text: "p sp 2 2\na 1 2 1\na 2 1\n", Complaint: "line 3: the entry has 0 values"},
	{Name: "two problems", Text: "p edge 2 1\ne 1 2\np edge 2 1\n", Complaint: `line 3: the line opens with "p"`},
	{Name: "no tag", Text: "p edge 2 2\ne 1 2\n2 1\n", Complaint: `line 3: the line opens with "2"`},
	{Name: "formula", Text: "p cnf 2 1\n1 2 0\n", Complaint: "SAT formula"},
	{Name: "coordinates", Text: "p aux sp co 1\nv 1 5 5\n", Complaint: "coordinates"},
	{Name: "vertex order", Text: "p ocr 1 1 1 1\n1\n2\n1 2\n", Complaint: "vertex order"},
	{Name: "no problem line", Text: "c x\ne 1 2\n", Complaint: "line 2: this is no problem line"},
}

func TestDIMACSCases(t *testing.T) { formattest.Run(t, DIMACS, dimacsCases) }
func FuzzDIMACSRead(f *testing.F)  { formattest.Fuzz(f, DIMACS, dimacsCases) }

func TestDIMACSLeavesNamedEdges(t *testing.T) {
	for _, text := range []string{"c d\np q\n", "p q 1 2\nq r 3 4\n", "p edge\nedge q\n", "a b\np tw 1 2\n"} {
		if head := formattest.Head("g", text); DIMACS.Detect(head) || PACE.Detect(head) {
			t.Errorf("%q was claimed", text)
		}
	}
}

func TestDIMACSClaimsNewProblems(t *testing.T) {
	tagged, bare := formattest.Head("g", "p new 2 1\nn 1 5\ne 1 2\n"), formattest.Head("g", "p new 2 1\n1 2\n")
	if !DIMACS.Detect(tagged) || PACE.Detect(tagged) || !PACE.Detect(bare) || DIMACS.Detect(bare) {
		t.Error("the first edge does not decide the format")
	}
}
