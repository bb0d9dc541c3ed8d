package output

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// randomPartition joins the vertices of g at random.
func randomPartition(g *graph.Graph, records, k int) []graph.Part {
	random := rand.New(rand.NewPCG(1, uint64(records)))
	parts := make([]graph.Part, records)
	g.Records = make([]graph.Record, records)
	for i := range parts {
		parts[i] = graph.Part(random.IntN(k))
		g.Records[i] = graph.Record{U: graph.Vertex(random.IntN(len(g.Keys))), V: graph.Vertex(random.IntN(len(g.Keys)))}
	}
	return parts
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var tsv = Format{Encoding: TSV}

func write(t *testing.T, threads int, options Options, g *graph.Graph, parts []graph.Part) string {
	t.Helper()
	pool := parallel.NewPool(threads, nil)
	defer pool.Close()
	plan, err := NewPlan(pool, g, options)
	check(t, err)
	var text bytes.Buffer
	check(t, plan.Write(t.Context(), &text, parts, nil))
	return text.String()
}

func TestLayoutsPrintIDsAsRead(t *testing.T) {
	type ids struct {
		plain []graph.Key
		names []string
	}
	cases := []ids{
		{plain: []graph.Key{0, 9, 10, 9999999}},
		{plain: []graph.Key{0, 99999999}},
		{plain: []graph.Key{0, 100000000}},
		{plain: []graph.Key{1, 999999999999999}},
		{plain: []graph.Key{1, 1000000000000000, 1<<62 - 1}},
		{plain: []graph.Key{5, 123456789012, graph.SecondSide | 5}},
		{plain: []graph.Key{7}, names: []string{"007", "-3", "18446744073709551615", "Zoë", "a\x00", ""}},
		{names: []string{"a", strings.Repeat("long", 300)}},
	}
	for length := 1; length <= 2*blockSize+1; length++ {
		cases = append(cases, ids{names: []string{"b", strings.Repeat("a", length)}})
	}
	for n, c := range cases {
		g := &graph.Graph{Keys: c.plain}
		var spelled []string
		for _, key := range c.plain {
			spelled = append(spelled, fmt.Sprint(key&^graph.SecondSide))
		}
		for i, name := range c.names {
			g.Keys = append(g.Keys, graph.Named|graph.Key(i))
			g.Names.Text = append(g.Names.Text, name...)
			g.Names.Ends = append(g.Names.Ends, uint64(len(g.Names.Text)))
		}
		spelled = append(spelled, c.names...)
		parts := randomPartition(g, []int{2*rowsPerPiece + 1, 300, 2 * batch, 77}[n%4], graph.MaxParts)
		parts[0], parts[1] = 0, graph.MaxParts-1

		var rows, column strings.Builder
		for i, record := range g.Records {
			fmt.Fprintf(&rows, "%s\t%s\t%d\n", spelled[record.U], spelled[record.V], parts[i])
			fmt.Fprintln(&column, parts[i])
		}
		for layout, want := range map[Layout]string{Assignment: rows.String(), IDs: column.String()} {
			if got := write(t, 1+n%3, Options{Layout: layout, Format: tsv}, g, parts); got != want {
				t.Errorf("%s of %.40q starts %.80q, want %.80q", layout, spelled, got, want)
			}
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	const vertices, records = 1 << 20, 1 << 22
	for _, digits := range []struct {
		name string
		step graph.Key
	}{{"7 digits", 3}, {"10 digits", 3001}, {"19 digits", 3 << 40}} {
		g := &graph.Graph{Keys: make([]graph.Key, vertices)}
		for v := range g.Keys {
			g.Keys[v] = graph.Key(v) * digits.step
		}
		parts := randomPartition(g, records, 32)
		b.Run(digits.name, func(b *testing.B) {
			plan, err := NewPlan(parallel.NewPool(1, nil), g, Options{Layout: Assignment, Format: tsv})
			check(b, err)
			for b.Loop() {
				check(b, plan.Write(b.Context(), io.Discard, parts, nil))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/records, "ns/record")
		})
	}
}
