package table

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const delimiters = "\t,;|"

var separatorNames = map[string]string{",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", blanks: "space"}

// Separators returns the names of the separators, in order.
func Separators() (names []string) {
	for _, separator := range delimiters + blanks {
		names = append(names, separatorNames[string(separator)])
	}
	return names
}

// separatorOf returns the separator that a value of --separator stands for.
func separatorOf(value string) string {
	for separator, name := range separatorNames {
		if value == name {
			return separator
		}
	}
	return strings.ReplaceAll(value, `\t`, "\t")
}

// nameOf returns the name of a separator, or its text in quotes.
func nameOf(separator string) string {
	return cmp.Or(separatorNames[separator], strconv.Quote(separator))
}

// sepLine is how spreadsheets are told the separator.
var sepLine = regexp.MustCompile(`^"?(?i:sep)=([\t,;| ])"?[\t,;|]*\r?\n`)

// detectSeparator returns the sample as its separator splits it. Spaced is the sample
// split at blanks; they are a candidate only if orBlanks is set.
func detectSeparator(spaced *sample, columns [2]string, orBlanks bool) (*sample, error) {
	var best []*sample
	bestScore := 0
	for _, separator := range delimiters {
		if !bytes.ContainsRune(spaced.text, separator) {
			continue
		}
		s := spaced.with(string(separator))
		if score := s.score(columns); score > bestScore {
			best, bestScore = []*sample{s}, score
		} else if score == bestScore && score > 0 {
			best = append(best, s)
		}
	}
	if len(best) == 0 && !orBlanks {
		return spaced.with(","), nil
	}
	if len(best) == 0 {
		return spaced, nil
	}
	s := best[0]
	if orBlanks && bestScore < headerScore {
		if wins, err := s.losesToBlanks(spaced); wins || err != nil {
			return spaced, err
		}
	}
	// Names and numbers hold commas, but seldom tabs.
	if len(best) > 1 && s.separator != "\t" {
		return nil, s.ambiguity(best[1].separator)
	}
	return s, nil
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
	if s.namedHeader(columns) >= 0 || s.commentedHeader(columns) != nil {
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
func (s *sample) losesToBlanks(spaced *sample) (bool, error) {
	if len(spaced.rows) == 0 {
		return false, nil
	}
	rows := lowerHalf(spaced.rows)
	if s.separator == "\t" {
		// Ids may be lined up by one tab or two, or have a tab only behind them.
		isSpaced := func(r row) bool { return r.quoted || strings.Contains(r.cell(0)+r.cell(1), " ") }
		isLoose := func(r row) bool { return r.cell(0) == "" || r.cell(1) == "" && len(r.cells) > 2 }
		return most(rows, row.opensWithNumbers) && !most(lowerHalf(s.rows), row.opensWithNumbers) ||
			slices.ContainsFunc(s.rows, isLoose) && !slices.ContainsFunc(lowerHalf(s.rows), isSpaced) && !most(rows, row.isTabular), nil
	}
	behindIDs := func(r row) bool {
		return len(r.cells) > 2 && !strings.Contains(r.cell(0)+r.cell(1), s.separator) && !r.quoted
	}
	if !all(rows, behindIDs) {
		return false, nil
	}
	if most(rows, func(r row) bool { return r.opensWithNumbers() || attribute.MatchString(r.cell(2)) }) {
		return true, nil
	}
	return false, s.ambiguity(blanks)
}

func (s *sample) ambiguity(other string) error {
	a, b := separatorNames[s.separator], separatorNames[other]
	return lowerHalf(s.rows)[0].fault(fmt.Errorf("a %s or a %s may separate the cells; give --separator %s or --separator %s", a, b, a, b))
}
