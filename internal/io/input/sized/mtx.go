package sized

// Matrix Market files in coordinate form:
//
//	%%MatrixMarket matrix coordinate FIELD SYMMETRY
//	% comments
//	ROWS COLUMNS ENTRIES
//	ROW COLUMN [VALUE [IMAGINARY]]
//
// Each stored entry is a record, so a symmetric matrix is not mirrored.

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
)

// MatrixMarket is the coordinate form of Matrix Market.
var MatrixMarket = format.Text{Name: "mtx", Detect: detectMatrixMarket, Open: openMatrixMarket}

// The specification has two percent signs; Network Repository writes one.
var bannerStart = regexp.MustCompile(`(?i)^%+\s*MatrixMarket\s`)

var (
	fields = map[string]Entries{
		"pattern":          {},
		"integer":          {Values: []string{"value"}, Kind: graph.Integer},
		"unsigned-integer": {Values: []string{"value"}, Kind: graph.Integer},
		"real":             {Values: []string{"value"}, Kind: graph.Real},
		"double":           {Values: []string{"value"}, Kind: graph.Real},
		"complex":          {Values: []string{"real", "imaginary"}, Kind: graph.Real},
	}
	symmetries = []string{"general", "symmetric", "skew-symmetric", "hermitian"}
)

func detectMatrixMarket(head format.Head) bool {
	header := NewHeader(head)
	return findBanner(&header) != nil
}

// findBanner returns the words of the banner, which may stand below a title.
func findBanner(header *Header) []string {
	const mostTitleLines = 5
	for titles := 0; titles <= mostTitleLines; {
		line := header.Next()
		switch {
		case len(line) == 0, line[0]-'0' <= 9:
			return nil
		case bannerStart.Match(line):
			return strings.Fields(strings.ToLower(string(bannerStart.ReplaceAll(line, nil))))
		case !line.IsComment():
			titles++
		}
	}
	return nil
}

func openMatrixMarket(head format.Head, opts format.Options) (*format.Body, error) {
	header := NewHeader(head)
	banner := findBanner(&header)
	if banner == nil { // the user has named the format, and the size line will do
		header, banner = NewHeader(head), []string{"matrix", "coordinate", "real", "general"}
	}
	if err := checkBanner(banner); err != nil {
		return nil, header.Fault(err)
	}
	size, err := findSize(&header)
	if err == nil {
		err = checkCounts(size)
	}
	if err != nil {
		return nil, header.Fault(err)
	}
	rows, columns, symmetry := size[0], size[1], banner[3]
	if rows != columns && symmetry != "general" {
		return nil, header.Fault(fmt.Errorf("a %s matrix is square, not %d by %d; correct the banner or the size line", symmetry, rows, columns))
	}
	entries := fields[banner[2]]
	entries.Roles, entries.Most, entries.Declared = [2]string{"row", "column"}, [2]uint64{rows, columns}, size[2]
	return entries.Body(header, format.Description{
		Title:     "Matrix Market",
		Bipartite: rows != columns,
		Facts: []format.Fact{
			{Name: "matrix", Value: banner[2] + ", " + symmetry},
			{Name: "declared", Value: fmt.Sprintf("%d rows, %d columns, %d entries", rows, columns, size[2])},
		},
	}, opts)
}

func checkBanner(words []string) error {
	if len(words) >= 2 && words[1] == "array" {
		return errors.New("this Matrix Market file is a dense array, which lists values and no edges; save the matrix in coordinate (sparse) form")
	}
	if len(words) >= 4 && words[0] == "matrix" && words[1] == "coordinate" && slices.Contains(symmetries, words[3]) {
		if _, known := fields[words[2]]; known {
			return nil
		}
	}
	return fmt.Errorf(`the banner says %s; it needs "matrix coordinate", then pattern, integer, real or complex, then one of %s`,
		format.Quote([]byte(strings.Join(words, " "))), strings.Join(symmetries, ", "))
}

// findSize takes the size line. Some publishers comment it out, and a comment of
// three numbers counts as such where the first line below it cannot be one.
func findSize(header *Header) ([]uint64, error) {
	var commented []uint64
	var belowComment Header
	line := header.Next()
	for ; line.IsComment(); line = header.Next() {
		text, _ := Cut(bytes.TrimLeft(line, "%#"))
		if size := text.Numbers(); len(size) == 3 {
			commented, belowComment = size, *header
		}
	}
	size := line.Numbers()
	switch {
	case len(size) == 3 && (commented == nil || slices.Equal(size, commented) || admits(size, *header)):
		return size, nil
	case commented != nil:
		*header = belowComment
		return commented, nil
	}
	return nil, fmt.Errorf(`%s is no size line; put "ROWS COLUMNS ENTRIES" above the entries`, format.Quote(line))
}

// admits reports whether the entries below header fit a size.
func admits(size []uint64, header Header) bool {
	var entries uint64
	for line := header.Next(); len(line) > 0; line = header.Next() {
		if line.IsComment() {
			continue
		}
		row, _ := line.Number()
		column, _ := line.Number()
		entries++
		if row > size[0] || column > size[1] || entries > size[2] {
			return false
		}
	}
	return true
}
