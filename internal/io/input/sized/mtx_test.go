package sized

import (
	"testing"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/formattest"
)

const (
	banner  = "%%MatrixMarket matrix coordinate "
	pattern = banner + "pattern general\n"
	reals   = banner + "real general\n"
	complx  = banner + "complex hermitian\n2 2 1\n2 1 1e-3 -.5\n"
)

var mtxCases = []formattest.Case{
	{Name: "comments and blanks", Text: pattern + "% a\n\n 3 3 2\n1\t2\n% b\n\n  3 03 % c\n", Records: "1 2; 3 3"},
	{Name: "not mirrored", Text: banner + "integer skew-symmetric\n3 3 2\n2 1 -4\n3 1 0\n", Records: "2 1 -4; 3 1 0"},
	{Name: "complex", Text: complx, Records: "2 1 1e-3 -.5"},
	{Name: "title and capitals", Text: "My graph\n%%matrixmarket MATRIX Coordinate Pattern GENERAL\n2 2 1\n1 2\n", Records: "1 2"},
	{Name: "no banner", Text: "2 2 1\n1 2\n", Records: "1 2"},
	{Name: "large ids", Text: pattern + "999999999999 999999999999 1\n12345678 123456789012\n", Records: "12345678 123456789012"},
	{Name: "commented size", Text: pattern[1:] + "% 3 3 2\n2 1\n3 1\n", Records: "2 1; 3 1"},
	{Name: "commented size above whole weights", Text: reals[1:] + "% 3 3 2\n2 1 5\n3 1 5\n", Records: "2 1 5; 3 1 5"},
	{Name: "a comment of three numbers", Text: pattern + "% 2019 12 31\n3 3 1\n2 1\n", Records: "2 1"},
	{Name: "size twice, cut", Text: reals + "% 3 3 2\n3 3 2\n2 1 5\n", Complaint: "cut short"},
	{Name: "values that the banner omits", Text: pattern + "2 2 1\n1 2 x\n", Records: "1 2 x"},
	{Name: "more than declared", Text: pattern + "2 2 1\n1 2\n2 1\n", Records: "1 2; 2 1", Note: "declares 1 entries but the file has 2"},
	{Name: "fewer than declared", Text: pattern + "2 2 1000000000000\n1 2\n", Complaint: "cut short"},
	{Name: "cut within a line", Text: reals + "20 20 2\n1 2 0.5\n2 1\n", Complaint: "line 4: the entry has 0 values"},
	{Name: "one id", Text: pattern + "2 2 2\n1 2\n2\n", Complaint: "line 4: a column is missing"},
	{Name: "row 0", Text: pattern + "2 2 1\n0 1\n", Complaint: `line 3: row "0" is outside`},
	{Name: "column past the end", Text: pattern + "5 2 1\n1 3\n", Complaint: `line 3: column "3" is outside`},
	{Name: "id that wraps", Text: pattern + "2 2 1\n1 18446744073709551617\n", Complaint: "is outside"},
	{Name: "fraction", Text: pattern + "2 2 1\n1.5 1\n", Complaint: `"1.5" is no row number`},
	{Name: "value of another kind", Text: banner + "integer general\n2 2 1\n1 2 0.5\n", Complaint: `line 3: the value "0.5"`},
	{Name: "count past the limit", Text: pattern + "2 2 99999999999999999999\n1 2\n", Complaint: "line 2: a declared count is above"},
	{Name: "no size", Text: pattern + "1 2\n2 1\n", Complaint: `line 2: "1 2" is no size line`},
	{Name: "array", Text: "%%MatrixMarket matrix array real general\n2 1\n1\n2\n", Complaint: "line 1: this Matrix Market file is a dense array"},
	{Name: "vector", Text: "%%MatrixMarket vector coordinate real general\n2 1\n1 2\n", Complaint: "line 1: the banner says"},
	{Name: "symmetric, not square", Text: banner + "pattern symmetric\n2 3 1\n1 2\n", Complaint: "not 2 by 3"},
}

func TestMatrixMarketCases(t *testing.T) { formattest.Run(t, MatrixMarket, mtxCases) }
func FuzzMatrixMarketRead(f *testing.F)  { formattest.Fuzz(f, MatrixMarket, mtxCases) }

func TestMatrixMarketShape(t *testing.T) {
	for text, want := range map[string]formattest.Result{
		pattern + "2 3 1\n1 1\n": {Records: "1 1", Vertices: 2, Bipartite: true},
		pattern + "2 2 1\n1 1\n": {Records: "1 1", Vertices: 1},
		complx:                   {Records: "2 1", Vertices: 2, Headers: "real imaginary"},
	} {
		if got := formattest.Read(t, MatrixMarket, format.Options{}, text, 1); got != want {
			t.Errorf("%q: got %+v, want %+v", text, got, want)
		}
	}
}
