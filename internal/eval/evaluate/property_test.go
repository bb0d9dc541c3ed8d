package evaluate

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cleave/internal/graph"
)

// randomRows draws few enough ids to get duplicates, reverse arcs and loops.
func randomRows(random *rand.Rand) []naiveRow {
	kinds := []func(n int) string{
		strconv.Itoa,
		func(n int) string { return strconv.Itoa(n * 1234567) },
		func(n int) string { return strconv.Itoa(1<<31 - 3 + n) },
		func(n int) string { return strconv.Itoa(1<<62 - 3 + n) },
		func(n int) string { return "00" + strconv.Itoa(n) },
		func(n int) string { return "a-name-that-is-too-long-to-lie-inline-" + strconv.Itoa(n) },
		func(n int) string { return "-" + strconv.Itoa(n) },
		func(n int) string { return "zoë" + strconv.Itoa(n) },
	}
	random.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
	kinds = kinds[:1+random.IntN(3)]
	vertices, parts := 1+random.IntN(1<<random.IntN(10)), []int{1, 2, 16, 17, 300, graph.MaxParts}[random.IntN(6)]
	id := func() string { return kinds[random.IntN(len(kinds))](random.IntN(vertices)) }
	rows := make([]naiveRow, 2+random.IntN(1<<random.IntN(11)))
	for i := range rows {
		rows[i] = naiveRow{pair{id(), id()}, random.IntN(parts)}
	}
	return rows
}

func spell(random *rand.Rand, rows []naiveRow) string {
	var text strings.Builder
	gap, end := []string{"\t", " ", " \t "}[random.IntN(3)], []string{"\n", "\r\n", " \n\n", "\n# note\n"}[random.IntN(4)]
	for _, r := range rows {
		text.WriteString(r.pair[0] + gap + r.pair[1] + gap + strconv.Itoa(r.part) + end)
	}
	return text.String()
}

// shuffled keeps the first rows in place, so that the order may break late.
func shuffled(random *rand.Rand, rows []naiveRow) []naiveRow {
	rows = slices.Clone(rows)
	tail := rows[random.IntN(len(rows)):]
	random.Shuffle(len(tail), func(i, j int) { tail[i], tail[j] = tail[j], tail[i] })
	return rows
}

func TestScoresMatchTheDefinition(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 1))
		rows, s := randomRows(random), settings[seed%uint64(len(settings))]
		g, mixed, want := pairsOf(rows), shuffled(random, rows), naiveScore(rows)
		var column strings.Builder
		for _, r := range rows {
			fmt.Fprintln(&column, r.part)
		}
		for name, c := range map[string]struct {
			text      string
			g         []pair
			reordered bool
		}{
			"alone":     {spell(random, rows), nil, false},
			"in order":  {spell(random, rows), g, false},
			"reordered": {spell(random, mixed), g, !slices.Equal(pairsOf(mixed), pairsOf(rows))},
			"ids":       {column.String(), g, false},
		} {
			got, err := s.evaluate(t, c.text, c.g, Options{})
			if err != nil || got.Summary != want || got.Reordered != c.reordered {
				t.Fatalf("seed %d, %s: got %+v, %v; want %+v", seed, name, got, err, want)
			}
		}
	}
}

func multiset(rows []naiveRow) map[pair]int {
	counts := map[pair]int{}
	for _, r := range rows {
		counts[r.pair]++
	}
	return counts
}

func TestEveryWrongAssignmentIsCaught(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(rows []naiveRow, i, j int) []naiveRow
		want  string
	}{
		"dropped":  {func(rows []naiveRow, i, _ int) []naiveRow { return slices.Delete(rows, i, i+1) }, "missing record"},
		"repeated": {func(rows []naiveRow, i, j int) []naiveRow { return slices.Insert(rows, j, rows[i]) }, "more often"},
		"turned":   {func(rows []naiveRow, i, _ int) []naiveRow { slices.Reverse(rows[i].pair[:]); return rows }, "turned record"},
		"renamed":  {func(rows []naiveRow, i, j int) []naiveRow { rows[i].pair[j%2] = "31337"; return rows }, `no vertex "31337"`},
		"padded":   {func(rows []naiveRow, i, _ int) []naiveRow { rows[i].pair[0] = "0" + rows[i].pair[0]; return rows }, "line"},
		"replaced": {func(rows []naiveRow, i, j int) []naiveRow { rows[i] = rows[j]; return rows }, " record "},
		// This one keeps every count and every degree.
		"rewired": {func(rows []naiveRow, i, j int) []naiveRow {
			rows[i].pair[1], rows[j].pair[1] = rows[j].pair[1], rows[i].pair[1]
			return rows
		}, " record "},
	} {
		caught := 0
		for seed := range uint64(28) {
			random := rand.New(rand.NewPCG(seed, 2))
			rows := randomRows(random)
			wrong := c.spoil(slices.Clone(rows), random.IntN(len(rows)), random.IntN(len(rows)))
			if seed%2 == 0 {
				wrong = shuffled(random, wrong)
			}
			_, err := settings[seed%uint64(len(settings))].evaluate(t, spell(random, wrong), pairsOf(rows), Options{})
			switch harmless := maps.Equal(multiset(rows), multiset(wrong)); {
			case harmless && err == nil:
			case !harmless && err != nil && strings.Contains(err.Error(), c.want):
				caught++
			default:
				t.Errorf("%s, seed %d: got %v; harmless is %v", name, seed, err, harmless)
			}
		}
		if caught < 5 {
			t.Errorf("%s: only %d cases were wrong at all", name, caught)
		}
	}
}

// This one is large enough for every table to grow, and every pass to be shared.
func TestManyVertices(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	rows := make([]naiveRow, 12*grain+1)
	for i := range rows {
		rows[i] = naiveRow{pair{strconv.Itoa(i * i % 1001), "v" + strconv.Itoa(random.IntN(len(rows)))}, random.IntN(300)}
	}
	g, want := pairsOf(rows), naiveScore(rows)
	for i, records := range [][]pair{nil, g, g} {
		got, err := settings[i+1].evaluate(t, spell(random, shuffled(random, rows)), records, Options{})
		if err != nil || got.Summary != want {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}
