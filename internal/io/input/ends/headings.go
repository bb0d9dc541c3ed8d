package ends

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"cleave/internal/io/input/format"
)

// roles are the words that tell the two ends apart. The weak ones also head other
// pairs of columns, and occur in ids.
var (
	roles = [][2]string{
		{"source", "target"}, {"source", "destination"}, {"source", "dest"}, {"source", "sink"},
		{"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"},
		{"from", "to"}, {"origin", "destination"}, {"origin", "dest"}, {"sender", "receiver"}, {"sender", "recipient"},
		{"subject", "object"}, {"head", "tail"}, {"parent", "child"}, {"follower", "followee"},
	}
	weakRoles = [][2]string{{"start", "end"}, {"1", "2"}, {"a", "b"}, {"u", "v"}, {"user", "friend"}}
)

var (
	// annotation is the type or the id space that a heading may end in.
	annotation = regexp.MustCompile(`\s*[(\[].*$|:(long|int|string|token)$`)
	// neo4j matches the headings by which Neo4j's importer knows the ends, and their id spaces.
	neo4j = regexp.MustCompile(`(?i):(START|END)_ID(?:\((.*)\))?`)
	// measure matches the heading of a column that is no end, whatever its values.
	measure = regexp.MustCompile(`^(weight|time|timestamp|type)$`)
	// property matches what a heading says beside its role, if it is no id of that end.
	property = regexp.MustCompile(`^(time|date|port|type)`)
)

// plain returns a heading in lower case, with only its letters and digits.
func plain(heading string) string {
	const longest = 100
	if len(heading) > longest {
		return "?"
	}
	heading = strings.ToLower(heading)
	if strings.ContainsAny(heading, "([:") {
		heading = annotation.ReplaceAllString(heading, "")
	}
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return c
		}
		return -1
	}, heading)
}

// A strength is how surely two headings name the ends.
type strength int

const (
	weakRole   strength = iota // user1, user2
	roleAndAny                 // src_name, dst_name
	roleAndID                  // start_station_id, end_station_id
	bareRole                   // source, target
	declared                   // :START_ID, :END_ID
)

type namedPair struct {
	ends     pair
	strength strength
}

// namedPairs returns the pairs of headings that are the same but for their roles, the surest first.
func namedPairs(headings []string) (pairs []namedPair) {
	plains, columns, imported := make([]string, len(headings)), map[string]int{}, pair{-1, -1}
	for i, heading := range slices.Backward(headings) {
		plains[i] = plain(heading)
		columns[plains[i]] = i
		if match := neo4j.FindStringSubmatch(heading); match != nil && strings.EqualFold(match[1], "start") {
			imported[0] = i
		} else if match != nil {
			imported[1] = i
		}
	}
	if min(imported[0], imported[1]) >= 0 {
		return []namedPair{{imported, declared}}
	}
	for i, role := range slices.Concat(roles, weakRoles) {
		for u, heading := range plains {
			at := strings.LastIndex(heading, role[0])
			if at < 0 {
				continue
			}
			before, after := heading[:at], heading[at+len(role[0]):]
			v, found := columns[before+role[1]+after]
			if found && !property.MatchString(before+after) {
				pairs = append(pairs, namedPair{pair{u, v}, strengthOf(before+after, i < len(roles))})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b namedPair) int { return int(b.strength - a.strength) })
	return pairs
}

// strengthOf judges a pair of headings by what they say beside their roles.
func strengthOf(rest string, strongRole bool) strength {
	switch {
	case strongRole && (rest == "" || rest == "id"):
		return bareRole
	case strings.HasSuffix(rest, "id"):
		return roleAndID
	case strongRole:
		return roleAndAny
	}
	return weakRole
}

// Named returns the columns that the cells of a row would name as the ends, if the
// row were a header. Sure is set unless ids too are often spelled so, as n1 and n2 are.
func Named(cells []string) (ends [2]int, sure, found bool) {
	pairs := namedPairs(cells)
	if len(pairs) == 0 {
		return ends, false, false
	}
	return pairs[0].ends, pairs[0].strength > weakRole, true
}

// byHeadings returns the pair that the headings name and the values allow.
func (t *table) byHeadings() (ends pair, found bool, err error) {
	first := t.firstTwo()
	pairs := slices.DeleteFunc(namedPairs(t.headings()), func(p namedPair) bool { return !t.allows(p, first) })
	if len(pairs) == 0 {
		return ends, false, nil
	}
	best := pairs[0]
	isFirst := func(p namedPair) bool { return sorted(p.ends) == first }
	switch {
	case len(pairs) > 1 && pairs[1].strength == best.strength:
		return ends, false, t.doubt(best.ends, pairs[1].ends)
	case best.strength >= bareRole, slices.Contains(first[:], best.ends[0]), slices.Contains(first[:], best.ends[1]):
		return best.ends, true, nil
	}
	// The pair may be a property of the ends in the first two columns, or another spelling of them.
	sameVertices := t.distinct(first) == t.distinct(best.ends)
	if !sameVertices && (slices.ContainsFunc(pairs, isFirst) || t.areEnds(first)) || best.strength == weakRole && t.areEnds(first) {
		return ends, false, t.doubt(first, best.ends)
	}
	return best.ends, true, nil
}

// allows reports whether the values of a named pair could be those of the ends.
func (t *table) allows(p namedPair, first pair) bool {
	if p.strength == declared || p.strength == bareRole && sorted(p.ends) == first {
		return true
	}
	u, v := t.both(p.ends)
	switch {
	case u.kind == times || v.kind == times:
		return false
	case p.strength == weakRole && (u.kind != v.kind || t.isEnumerated(p.ends)):
		return false
	case sorted(p.ends) == first:
		return true
	case arePeriods(u, v):
		return false
	case p.strength == bareRole:
		return true
	case u.kind == fractions || v.kind == fractions:
		return false
	}
	return !t.areEnds(first) || 2*t.distinct(p.ends) > t.distinct(first)
}

// isEnumerated reports whether two headings are of a longer series, as _c1 and _c2 or a and b can be.
func (t *table) isEnumerated(p pair) bool {
	a, b := plain(t.Columns[p[0]].Name), plain(t.Columns[p[1]].Name)
	last := len(a) - 1
	if len(b) != len(a) || a[:last] != b[:last] {
		return false
	}
	before, after := a[:last]+string(a[last]-1), b[:last]+string(b[last]+1)
	return a[last] != 'u' && slices.ContainsFunc(t.Columns, func(c format.Column) bool { return plain(c.Name) == before || plain(c.Name) == after })
}

func sorted(p pair) pair { return pair{min(p[0], p[1]), max(p[0], p[1])} }

// MayBeEnd reports whether a column could be an end by its heading, and by a value beside that of a column of ids.
func MayBeEnd(heading, value, id string) bool {
	_, own := classify(value)
	_, other := classify(id)
	name := plain(heading)
	isRole := func(role [2]string) bool { return strings.HasPrefix(name, role[0]) || strings.HasPrefix(name, role[1]) }
	isWeakRole := func(role [2]string) bool { return slices.Contains(role[:], strings.TrimSuffix(name, "id")) }
	return own == other && (slices.ContainsFunc(roles, isRole) || slices.ContainsFunc(weakRoles, isWeakRole) || strings.HasSuffix(name, "id"))
}
