package evaluate

import (
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

// naiveParse reads `u v part` lines the slow way. It knows no quotes, headers or other separators.
func naiveParse(text string) (rows []naiveRow, ok bool) {
	for line := range strings.Lines(text) {
		line = strings.TrimRight(strings.TrimPrefix(line, "\ufeff"), "\r\n")
		if strings.Contains(line, "\r") {
			return nil, false
		}
		fields := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' })
		if len(fields) == 0 || strings.ContainsAny(fields[0][:1], "#%") {
			continue
		}
		part, err := strconv.ParseUint(fields[len(fields)-1], 10, 16)
		if len(fields) != 3 || err != nil || strings.ContainsFunc(line, func(r rune) bool { return r < ' ' && r != '\t' }) {
			return nil, false
		}
		rows = append(rows, naiveRow{pair(fields[:2]), int(part)})
	}
	return rows, len(rows) > 0
}

func FuzzAssignment(f *testing.F) {
	f.Add("12345678 87654321 65535\r\n0 0 0\n007 7 1\n123456789\t34359738368\t00000002\n1 2 3\n")
	f.Add("# note\n\n a  b 1 \n-3 18446744073709551615 2")
	f.Add("1\n2\n")
	f.Add("source,target,part\n\"a \"\"b\",\"'=c\",1,x\n")
	f.Add(npyOf("<i2", "(1, 3)", 1, 2, 0))
	f.Add(gzipped("1 2 0\n"))
	f.Fuzz(func(t *testing.T, text string) {
		// The first line keeps the text from passing for gzip or another encoding.
		plain := "# fuzz\n" + text
		rows, valid := naiveParse(plain)
		valid = valid && utf8.ValidString(text) && !strings.Contains(text, `"`)
		for _, s := range settings[:1] {
			if _, err := s.evaluate(t, text, nil, Options{}); err != nil && strings.Contains(err.Error(), "\n") {
				t.Fatalf("an error of several lines: %q", err)
			}
			got, err := s.evaluate(t, plain, nil, Options{})
			if valid && (err != nil || got.Summary != naiveScore(rows)) {
				t.Fatalf("got %+v, %v for the rows %+v", got, err, rows)
			}
			if valid {
				if _, err := s.evaluate(t, plain, pairsOf(rows), Options{}); err != nil {
					t.Fatalf("the rows differ from their own graph: %v", err)
				}
			}
		}
	})
}

// Any name that fits on a line comes back as it was quoted.
func FuzzQuotedNames(f *testing.F) {
	f.Add(`a "b", c`, " #\t'x")
	f.Fuzz(func(t *testing.T, u, v string) {
		for _, name := range []string{u, v} {
			if name == "" || name[0] == '\'' || !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return r < ' ' && r != '\t' }) {
				t.Skip()
			}
		}
		for _, separator := range []string{"\t", ","} {
			text := strings.Join([]string{"u", "v", "part\n" + quoted(u), quoted(v), "0\n"}, separator)
			if _, err := settings[0].evaluate(t, text, []pair{{u, v}}, Options{}); err != nil {
				t.Fatalf("%q: %v", text, err)
			}
		}
	})
}
