package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// roles are the words that tell the two ends apart, the surest first.
var roles = [][2]string{
	{"source", "target"}, {"source", "destination"}, {"source", "dest"}, {"source", "sink"},
	{"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"},
	{"from", "to"}, {"origin", "destination"}, {"origin", "dest"}, {"sender", "receiver"}, {"sender", "recipient"},
	{"subject", "object"}, {"head", "tail"}, {"parent", "child"}, {"follower", "followee"}, {"start", "end"},
	{"1", "2"}, {"a", "b"},
}

var (
	// A heading may end in a type or an id space, as those of Neo4j do.
	annotation = regexp.MustCompile(`\s*[(\[].*$|:(long|int|string)$`)
	// entity matches what a heading says beside its role, if it is that of an id.
	entity = regexp.MustCompile(`^(node|vertex|user|gene|protein|person)?(id|index|idx)?$`)
	// measure matches what no heading of an id has in it.
	measure = regexp.MustCompile(`time|date|year|weight|type|port$|^(at|ts|lat|lon|lng|value|score|count|cost|length|distance|rating|amount|label|relation|predicate)$`)
	// rowNumber matches the heading of a column that numbers the rows.
	rowNumber = regexp.MustCompile(`^(|id|index|idx|no|nr|row|key|edge|edgeid|eid|unnamed0)$`)
)

// plain returns a heading in lower case, with only its letters and digits.
func plain(heading string) string {
	const longest = 100
	if len(heading) > longest {
		return "?"
	}
	if heading = strings.ToLower(heading); strings.ContainsAny(heading, "([:") {
		heading = annotation.ReplaceAllString(heading, "")
	}
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return c
		}
		return -1
	}, heading)
}

// usualEnds returns the pairs of columns whose headings best name the two ends
// of an edge: the same but for their roles, as from_node and to_node are.
func usualEnds(cells []string) (pairs [][2]int) {
	headings := make([]string, len(cells))
	for i, cell := range cells {
		headings[i] = plain(cell)
	}
	for _, idsOnly := range []bool{true, false} {
		for _, role := range roles {
			for u, heading := range headings {
				at := strings.LastIndex(heading, role[0])
				if at < 0 {
					continue
				}
				before, after := heading[:at], heading[at+len(role[0]):]
				v := slices.Index(headings, before+role[1]+after)
				if v < 0 {
					continue
				}
				rest, isWord := before+after, len(role[0]) > 1
				// A bare start and end are as often times as they are ids.
				isID := entity.MatchString(rest) && (rest != "" || isWord && role[0] != "start")
				if isID || !idsOnly && isWord && !measure.MatchString(rest) && (role[0] != "start" || u == 0 || rest != "") {
					pairs = append(pairs, [2]int{u, v})
				}
			}
			if len(pairs) > 0 {
				return pairs
			}
		}
	}
	return nil
}

// position returns the column, from 0, that a value of --columns counts to.
func position(column string) (int, bool) {
	n, err := strconv.ParseUint(column, 10, 31)
	return int(n) - 1, err == nil && n > 0
}

func isName(column string) bool {
	_, counted := position(column)
	return column != "" && !counted
}

// find returns the columns of a header that a value of --columns may mean.
func find(cells []string, column string) (found []int) {
	if i, ok := position(column); ok {
		return []int{i}
	}
	for _, spell := range []func(string) string{strings.TrimSpace, strings.ToLower, plain} {
		want := spell(column)
		for i, cell := range cells {
			if want != "" && spell(cell) == want {
				found = append(found, i)
			}
		}
		if len(found) > 0 {
			break
		}
	}
	return found
}

// NamedEnds is namedEnds, for other formats whose columns have names.
func NamedEnds(headings []string, columns [2]string) (pairs [][2]int) {
	return namedEnds(headings, columns)
}

// namedEnds returns the pairs of columns that could be the ends by their headings:
// those that the user has named, or else the usual ones.
func namedEnds(cells []string, columns [2]string) (pairs [][2]int) {
	if !isName(columns[0]) && !isName(columns[1]) {
		return usualEnds(cells)
	}
	us, vs := find(cells, columns[0]), find(cells, columns[1])
	for _, u := range us[:min(len(us), 2)] {
		for _, v := range vs[:min(len(vs), 2)] {
			// A heading that stands twice, and is asked for twice, means both columns.
			if u < v || u > v && !slices.Equal(us, vs) {
				pairs = append(pairs, [2]int{u, v})
			}
		}
	}
	return pairs
}
