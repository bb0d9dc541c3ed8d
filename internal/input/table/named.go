package table

import "cleave/internal/input/ends"

// NamedEnds returns the pair of columns that the headings name as the ends, if there is one.
func NamedEnds(headings []string, _ [2]string) (pairs [][2]int) {
	if pair, sure, _ := ends.Named(headings); sure {
		pairs = append(pairs, pair)
	}
	return pairs
}
