package input

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/io/input/decode"
	"cleave/internal/io/input/format"
)

// reference reads an edge list in the plainest way. It returns the number of
// the first line that has only one field, if any has.
func reference(text string) (g *graph.Graph, badLine int) {
	var ends []string
	for i, line := range strings.Split(text, "\n") {
		fields := strings.FieldsFunc(strings.TrimPrefix(line, "\ufeff"), func(c rune) bool { return strings.ContainsRune(" \t\r", c) })
		if len(fields) == 0 || fields[0][0] == '#' || fields[0][0] == '%' {
			continue
		}
		if len(fields) == 1 {
			return nil, i + 1
		}
		ends = append(ends, fields[:2]...)
	}
	keys := map[string]graph.Key{}
	for place, id := range slices.Backward(ends) {
		keys[id] = graph.Named | graph.Key(place)
		if n, err := strconv.ParseUint(id, 10, 62); err == nil && strconv.FormatUint(n, 10) == id {
			keys[id] = graph.Key(n)
		}
	}
	g = &graph.Graph{}
	vertices := map[string]graph.Vertex{}
	for v, id := range slices.SortedFunc(maps.Keys(keys), func(a, b string) int { return cmp.Compare(keys[a], keys[b]) }) {
		vertices[id], g.Keys = graph.Vertex(v), append(g.Keys, keys[id])
		if keys[id] >= graph.Named {
			g.Names.Text = append(g.Names.Text, id...)
			g.Names.Ends = append(g.Names.Ends, uint64(len(g.Names.Text)))
		}
	}
	for pair := range slices.Chunk(ends, 2) {
		g.Records = append(g.Records, graph.Record{U: vertices[pair[0]], V: vertices[pair[1]]})
	}
	return g, 0
}

func equal(a, b *graph.Graph) bool {
	return slices.Equal(a.Records, b.Records) && slices.Equal(a.Keys, b.Keys) &&
		slices.Equal(a.Names.Text, b.Names.Text) && slices.Equal(a.Names.Ends, b.Names.Ends)
}

// idKinds spell the n-th id of each kind that the builder treats differently.
var idKinds = []func(n uint64) string{
	func(n uint64) string { return fmt.Sprint(n) },
	func(n uint64) string { return fmt.Sprint(3*n + 1) },
	func(n uint64) string { return fmt.Sprint(n * 2654435761 % (1 << 31)) },
	func(n uint64) string { return fmt.Sprint(n * 0x9e3779b97f4a7c15 >> (n % 64)) },
	func(n uint64) string { return fmt.Sprint(1<<31 - 4 + n) },
	func(n uint64) string { return fmt.Sprint(1<<62 - 4 + n) },
	func(n uint64) string { return fmt.Sprint("-", n) },
	func(n uint64) string { return fmt.Sprint("0", n) },
	func(n uint64) string { return fmt.Sprint(n, "é") },
	func(n uint64) string { return fmt.Sprint(strings.Repeat("x", int(n%24)), "y", n/24) },
	func(n uint64) string { return fmt.Sprint(strings.Repeat("long", int(n%100)), "z", n) },
}

func randomList(random *rand.Rand, records int) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	kinds := random.Perm(len(idKinds))[:1+random.IntN(4)]
	vertices := 1 + random.Uint64N(uint64(records))
	id := func() string { return idKinds[kinds[random.IntN(len(kinds))]](random.Uint64N(vertices)) }
	blank := pick(" ", "\t")
	var text strings.Builder
	// A loop on a number keeps the first line from looking like a header.
	text.WriteString(pick("", "\ufeff", "# title\n") + "0" + blank + "0\n")
	for range records {
		if random.IntN(8) > 0 {
			text.WriteString(id() + blank + id() + "\n")
			continue
		}
		text.WriteString(pick("", "", "\n", "% a b\n", " #\r\n", blank) + id() + blank + pick("", blank) + id())
		text.WriteString(pick("", blank, blank+"0.5", blank+"1"+blank+"some"+blank+"words") + pick("\n", "\r\n"))
	}
	return strings.TrimSuffix(text.String(), pick("", "\n"))
}

func TestAgreesWithTheReference(t *testing.T) {
	for seed := range uint64(24) {
		if testing.Short() && (seed < 9 || seed > 14) {
			continue
		}
		random := rand.New(rand.NewPCG(seed, 0))
		records := 1 + random.IntN(400)
		if seed%12 == 0 {
			records = 12_000 // enough to grow the table, and to sort in buckets
		}
		text := randomList(random, records)
		want, _ := reference(text)
		for way := range 3 {
			s := setup{1 + random.IntN(7), 1 + records/100 + random.IntN(1<<random.IntN(16))}
			if seed%24 == 0 {
				s.threads = 64
			}
			var source *Source
			var err error
			cut := random.IntN(len(text))
			switch way {
			case 0:
				source, err = s.read(t, Options{}, writeFile(t, text))
			case 1:
				source, err = s.pipe(t, gzipped(t, text[:cut], "", text[cut:]))
			default:
				cut = strings.LastIndexByte(text[:cut], '\n') + 1
				source, err = s.read(t, Options{Stdin: strings.NewReader(text[:cut])}, "-", writeFile(t, "0\t0\n"+text[cut:]))
				want, _ = reference(text[:cut] + "0 0\n" + text[cut:])
			}
			if err != nil || !equal(source.Graph, want) {
				t.Fatalf("seed %d, way %d, %+v: the graph differs (error: %v)", seed, way, s, err)
			}
		}
	}
}

func isPlainList(source *Source) bool {
	return source.Format == "edge list" && slices.Contains(source.Facts, format.Fact{Name: "header", Value: "none"}) &&
		slices.Contains(source.Facts, format.Fact{Name: "encoding", Value: "none, ids are bytes"}) &&
		slices.Contains(source.Facts, format.Fact{Name: "endpoints", Value: "columns 1 and 2"}) &&
		!slices.ContainsFunc(source.Facts, func(f format.Fact) bool { return f.Name == "title" })
}

func FuzzRead(f *testing.F) {
	for _, text := range []string{
		"1 2\n3\n", "\ufeff# a\r\n007 7 x\r\n-1\t18446744073709551616", "a,b c\n\"d\" e\n", "Title\n\nw;to;from\n\"a\nb\";\"c\"\"\";d\n", "3 2\n2\n1 3\n2\n",
		"{\"to\":1,\"from\":\"a\"}\n{\"x\":[],\"from\":2,\"to\":3}\n", ",0,1\n0,1,2\n1,2,NA\n", "a\tr\tb\n#b\tr\t\"c\nc\ts\ta\"\n", "userId,itemId,t\n1,2,3\n2,1,4\n",
		randomList(rand.New(rand.NewPCG(1, 1)), 20),
	} {
		f.Add(text, uint8(3))
	}
	f.Fuzz(func(t *testing.T, text string, chunkSize uint8) {
		whole, wholeErr := setup{1, 64 << 10}.pipe(t, text)
		split, splitErr := setup{3, 1 + int(chunkSize)}.pipe(t, text)
		if _, packed := decode.Detect([]byte(text)); packed {
			return
		}
		if fmt.Sprint(wholeErr) != fmt.Sprint(splitErr) || strings.Contains(fmt.Sprint(wholeErr), "internal error") {
			t.Fatalf("errors: %v in one chunk, %v in many", wholeErr, splitErr)
		}
		if wholeErr == nil && !equal(whole.Graph, split.Graph) {
			t.Fatalf("read %q in one chunk, and %q in many", spell(whole.Graph), spell(split.Graph))
		}
		// The reference knows plain edge lists only.
		if wholeErr != nil || !isPlainList(whole) || strings.ContainsAny(text, `"#%=`) {
			return
		}
		want, badLine := reference(text)
		if badLine != 0 || !equal(whole.Graph, want) {
			t.Fatalf("read %q, which differs from the reference", spell(split.Graph))
		}
	})
}
