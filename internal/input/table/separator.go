package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const delimiters = "\t,;|"

var separatorNames = map[byte]string{',': "comma", ';': "semicolon", '\t': "tab", '|': "bar", space: "space"}

// Separators returns the names of the separators, in order.
func Separators() (names []string) {
	for _, separator := range []byte(delimiters + " ") {
		names = append(names, separatorNames[separator])
	}
	return names
}

// SeparatorOf returns the separator of that name, or 0.
func SeparatorOf(name string) byte {
	for separator, known := range separatorNames {
		if name == known {
			return separator
		}
	}
	return 0
}

// sepLine is how spreadsheets are told the separator.
var sepLine = regexp.MustCompile(`^"?(?i:sep)=([\t,;| ])"?[\t,;|]*\r?\n`)

// detectSeparator returns what separates the cells of text. Blanks is its sample
// split at blanks; they are a candidate only if orBlanks is set.
func detectSeparator(text []byte, blanks *sample, columns [2]string, orBlanks bool) (byte, error) {
	var best []*sample
	bestScore := 0
	for _, separator := range []byte(delimiters) {
		if !slices.Contains(text, separator) {
			continue
		}
		s := takeSample(text, 0, separator, true)
		if score := s.score(columns); score > bestScore {
			best, bestScore = []*sample{s}, score
		} else if score == bestScore && score > 0 {
			best = append(best, s)
		}
	}
	if len(best) == 0 && !orBlanks {
		return ',', nil
	}
	if len(best) == 0 {
		return space, nil
	}
	s := best[0]
	if orBlanks && bestScore < headerScore {
		if wins, err := s.losesToBlanks(blanks); wins || err != nil {
			return space, err
		}
	}
	// Names and numbers hold commas, but seldom tabs.
	if len(best) > 1 && s.separator != '\t' {
		return 0, s.ambiguity(best[1].separator)
	}
	return s.separator, nil
}

// The evidence for a separator, from the weakest to the strongest.
const (
	splitScore = 1 << iota
	evenScore
	cleanScore
	headerScore
)

func (s *sample) score(columns [2]string) (score int) {
	rows := lowerHalf(s.rows)
	if i, _ := s.namedHeader(columns); i >= 0 || (&layout{sample: s}).commentedHeader(columns) {
		score += headerScore
	}
	splits := func(r row) bool { return len(r.cells) > 1 }
	if !most(rows, splits) && !most(s.rows, splits) {
		return score
	}
	if len(widths(rows)) == 1 {
		score += evenScore
	}
	if most(rows, func(r row) bool { return !strings.ContainsAny(r.cell(0)+r.cell(1), delimiters) }) {
		score += cleanScore
	}
	return score + splitScore
}

// attribute matches a third field that may hold a delimiter: a number with a
// decimal comma, or a dictionary as NetworkX writes it.
var attribute = regexp.MustCompile(`^([-+]?[0-9]+[,;|][0-9]|[{\[(])`)

// losesToBlanks reports whether the ids are separated by blanks, although the
// separator of s splits most rows too.
func (s *sample) losesToBlanks(blanks *sample) (bool, error) {
	if len(blanks.rows) == 0 {
		return false, nil
	}
	rows := lowerHalf(blanks.rows)
	if s.separator == '\t' {
		// Ids may be lined up by one tab or two, or have a tab only behind them.
		isSpaced := func(r row) bool { return r.quoted || strings.Contains(r.cell(0)+r.cell(1), " ") }
		isLoose := func(r row) bool { return r.cell(0) == "" || r.cell(1) == "" && len(r.cells) > 2 }
		return most(rows, row.opensWithNumbers) && !most(lowerHalf(s.rows), row.opensWithNumbers) ||
			slices.ContainsFunc(s.rows, isLoose) && !slices.ContainsFunc(lowerHalf(s.rows), isSpaced) && !most(rows, row.isTabular), nil
	}
	behindIDs := func(r row) bool {
		return len(r.cells) > 2 && !strings.Contains(r.cell(0)+r.cell(1), string(s.separator)) && !r.quoted
	}
	if !all(rows, behindIDs) {
		return false, nil
	}
	if most(rows, func(r row) bool { return r.opensWithNumbers() || attribute.MatchString(r.cell(2)) }) {
		return true, nil
	}
	return false, s.ambiguity(space)
}

func (s *sample) ambiguity(other byte) error {
	a, b := separatorNames[s.separator], separatorNames[other]
	return lowerHalf(s.rows)[0].fault(fmt.Errorf("a %s or a %s may separate the cells; give --separator %s or --separator %s", a, b, a, b))
}
