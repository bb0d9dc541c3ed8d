package evaluate

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

func npyOf(kind, shape string, cells ...int64) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }\n", kind, shape)
	file := append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header))), header...)
	for _, cell := range cells {
		file = append(file, binary.LittleEndian.AppendUint64(nil, uint64(cell))[:kind[2]-'0']...)
	}
	return string(file)
}

func loadFor(t *testing.T, g *graph.Graph, text string, threads int, options Options) (*Report, []graph.Part, error) {
	pool := parallel.NewPool(threads, nil)
	defer pool.Close()
	options.Path, options.Stdin = "-", strings.NewReader(text)
	report, rows, err := LoadFor(t.Context(), pool, g, options)
	if err != nil {
		return nil, nil, err
	}
	defer rows.Free()
	return report, slices.Clone(rows.Parts), nil
}

func TestChangedRowsAreNamedAndTranslated(t *testing.T) {
	for _, c := range []struct {
		graph, text, change string
		want                []graph.Part
	}{
		{"5 6; 6 7", "# SrcID  DstID  PartitionID \n7 6 0\n5 6 1\n", "turned 1 record", []graph.Part{1, 0}},
		{"9 9; 30 20; 20 9; 9 40", "2 3 1\n1 0 0\n1 2 1\n", "renumbered the vertices from 0 as they first appear, turned 1 record and dropped 1 self loop", []graph.Part{1, 0, 1, 1}},
		{"a b; b a; a b; c a", "c a 0\nb a 1\n", "dropped 2 repeated edges", []graph.Part{1, 1, 1, 0}},
		{"a b; b a; b c", "1 2 2\n1 0 1\n0 1 0\n", "renumbered the vertices from 0 as they first appear", []graph.Part{0, 1, 2}},
	} {
		g := graphOf(c.graph)
		if _, err := settings[1].evaluate(t, c.text, Options{Graph: g}); err == nil || !strings.Contains(err.Error(), "the tool "+c.change+"; add --translate") {
			t.Errorf("%q: got %v, want %s", c.text, err, c.change)
		}
		report, got, err := loadFor(t, g, c.text, 2, Options{})
		if err != nil || !slices.Equal(got, c.want) || !strings.HasSuffix(report.Conversion, c.change) {
			t.Errorf("%q: got %v, %+v, %v; want %v", c.text, got, report, err, c.want)
		}
	}
}

func TestTranslationRefusesOtherEdges(t *testing.T) {
	for text, want := range map[string]string{
		"5 6 0\n":               `missing record "6 7"`,
		"5 6 0\n6 7 0\n7 5 0\n": `extra record "7 5": it is not in the graph`,
		"5 6 0\n6 7 0\n6 5 1\n": `extra record "5 6": the file lists it more often`,
		"0 1 0\n0 2 0\n":        `no vertex "0"; nor do the rows fit`,
	} {
		if _, _, err := loadFor(t, graphOf("5 6; 6 7"), text, 2, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestLinesOfPartsAreToldApart(t *testing.T) {
	const fromZero, fromOne, ring = "0 1; 1 0; 0 3; 3 3; 1 3; 1 3; 0 0", "1 2; 2 1; 1 4; 4 4; 2 4; 2 4; 1 1", "1 2; 2 3; 3 1"
	for _, c := range []struct {
		graph   string
		lines   int
		options Options
		want    string
	}{
		{fromZero, 4, Options{}, "4 vertices, from id 0"},
		{fromZero, 5, Options{}, "5 vertices, from id 0"},
		{fromZero, 6, Options{}, "add --per vertex"},
		{fromZero, 6, Options{Per: PerVertex}, "6 vertices, from id 0"},
		{fromZero, 4, Options{Per: PerRecord}, "lists 4 of the graph's 7 records"},
		{fromZero, 3, Options{}, "a line for each id up to 3"},
		{fromZero, 4, Options{Per: PerVertex, FirstID: FromOne}, "has a vertex 0"},
		{fromOne, 4, Options{}, "4 vertices, from id 1"},
		{fromOne, 5, Options{}, "say which with --first-id"},
		{fromOne, 5, Options{FirstID: FromZero}, "5 vertices, from id 0"},
		{fromOne, 5, Options{FirstID: FromOne}, "5 vertices, from id 1"},
		{fromOne, 4, Options{Per: PerVertex, FirstID: FromZero}, "the 4 lines end at id 3"},
		{ring, 3, Options{}, "say which with --per"},
		{ring, 3, Options{Per: PerVertex}, "3 vertices, from id 1"},
		{"a b", 2, Options{Per: PerVertex}, "the graph has names"},
	} {
		report, _, err := loadFor(t, graphOf(c.graph), strings.Repeat("0\n", c.lines), 1, c.options)
		got := fmt.Sprint(err)
		if err == nil {
			got = report.Conversion
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestEdgesFollowEitherEndAndKeepTheirTwins(t *testing.T) {
	const vertices = 60
	random, text := rand.New(rand.NewPCG(1, 2)), ""
	for line := range vertices {
		text += strconv.Itoa(line) + "\n" // so a part tells its vertex
	}
	records := []pair{{"1", strconv.Itoa(vertices)}}
	for range 3 * recordGrain {
		records = append(records, pair{strconv.Itoa(1 + random.IntN(vertices)), strconv.Itoa(1 + random.IntN(vertices))})
	}
	g := buildGraph(records)
	_, parts, err := loadFor(t, g, text, 1, Options{})
	if err != nil {
		t.Fatal(err)
	}
	chosen, lower := map[graph.Record]graph.Part{}, 0
	for i, r := range g.Records {
		ends := graph.Record{U: min(r.U, r.V), V: max(r.U, r.V)}
		if earlier, seen := chosen[ends]; seen && earlier != parts[i] || parts[i] != graph.Part(r.U) && parts[i] != graph.Part(r.V) {
			t.Fatalf("record %v is in part %d", records[i], parts[i])
		}
		if chosen[ends] = parts[i]; parts[i] == graph.Part(ends.U) {
			lower++
		}
	}
	if share := float64(lower) / float64(len(parts)); share < 0.45 || share > 0.57 {
		t.Errorf("%.2f of the edges follow their lower end", share)
	}
	_, threaded, _ := loadFor(t, g, text, 3, Options{})
	_, reseeded, _ := loadFor(t, g, text, 1, Options{Seed: 7})
	if !slices.Equal(threaded, parts) || slices.Equal(reseeded, parts) {
		t.Error("the result must follow the seed, and not the threads")
	}
}

func TestSidesAreDifferentVertices(t *testing.T) {
	const text = "a 1 0\n1 a 1\n1 1 1\n"
	pool := parallel.NewPool(2, nil)
	defer pool.Close()
	_, rows, err := Load(t.Context(), pool, Options{Path: "-", Stdin: strings.NewReader("1 1 0\n1 a 0\na 1 0\n"), Bipartite: true})
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Free()
	for _, options := range []Options{{Bipartite: true}, {Graph: rows.Graph}, {Graph: rows.Graph, Translate: true}} {
		got, err := settings[2].evaluate(t, text, options)
		if err != nil || got.Summary.Vertices != 4 || got.Summary.ReplicationFactor != 1.25 || got.Conversion != "" {
			t.Errorf("%+v: got %+v, %v", options, got, err)
		}
	}
}
