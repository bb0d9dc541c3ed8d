package evaluate

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/io/input"
)

func npyOf(kind, shape string, cells ...int64) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }\n", kind, shape)
	file := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
	for _, cell := range cells {
		file = append(file, binary.LittleEndian.AppendUint64(nil, uint64(cell))[:kind[2]-'0']...)
	}
	return string(file)
}

// loadFor translates the text with every setting, and demands one result.
func loadFor(t *testing.T, records []pair, text string, options Options) (*Report, []graph.Part, error) {
	options.Translate = true
	report, parts, err := settings[1].load(t, text, records, options)
	for _, s := range settings {
		other, otherParts, otherErr := s.load(t, text, records, options)
		if (err == nil) != (otherErr == nil) || err == nil && (!reflect.DeepEqual(report, other) || !slices.Equal(parts, otherParts)) {
			t.Errorf("%.40q: %+v gives %+v, %v, and one rank %+v, %v", text, s, other, otherErr, report, err)
		}
	}
	return report, parts, err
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
		if _, err := settings[1].evaluate(t, c.text, g, Options{}); err == nil || !strings.Contains(err.Error(), "the tool "+c.change+"; add --translate") {
			t.Errorf("%q: got %v, want %s", c.text, err, c.change)
		}
		report, got, err := loadFor(t, g, c.text, Options{})
		if err != nil || !slices.Equal(got, c.want) || !strings.HasSuffix(report.Conversion, c.change) {
			t.Errorf("%q: got %v, %+v, %v; want %v", c.text, got, report, err, c.want)
		}
	}
}

func TestTranslationRefusesOtherEdges(t *testing.T) {
	for text, want := range map[string]string{
		"5 6 0\n":               `missing record "6 7"`,
		"5 6 0\n6 7 0\n7 5 0\n": `extra record "7 5": it is not in the graph`,
		"5 6 0\n6 7 0\n6 5 1\n": `line 3: extra record "6 5": the file lists it more often`,
		"0 1 0\n0 2 0\n":        `no vertex "0"; nor do the rows fit`,
	} {
		if _, _, err := loadFor(t, graphOf("5 6; 6 7"), text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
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
		report, _, err := loadFor(t, graphOf(c.graph), strings.Repeat("0\n", c.lines), c.options)
		got := fmt.Sprint(err)
		if err == nil {
			got = report.Conversion
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestEdgesFollowEitherEndAndKeepParallelEdges(t *testing.T) {
	const vertices = 60
	random, text := rand.New(rand.NewPCG(1, 2)), ""
	for line := range vertices {
		text += strconv.Itoa(line) + "\n" // so a part tells its vertex
	}
	records := []pair{{"1", strconv.Itoa(vertices)}}
	for range 3 * grain {
		records = append(records, pair{strconv.Itoa(1 + random.IntN(vertices)), strconv.Itoa(1 + random.IntN(vertices))})
	}
	_, parts, err := loadFor(t, records, text, Options{})
	if err != nil {
		t.Fatal(err)
	}
	chosen, lower := map[graph.Record]graph.Part{}, 0
	for i, ids := range records {
		u, _ := strconv.Atoi(ids[0])
		v, _ := strconv.Atoi(ids[1])
		r := graph.Record{U: graph.Vertex(u - 1), V: graph.Vertex(v - 1)}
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
	_, reseeded, _ := loadFor(t, records, text, Options{Seed: 7})
	if slices.Equal(reseeded, parts) {
		t.Error("the result must follow the seed")
	}
}

func TestSidesAreDifferentVertices(t *testing.T) {
	const text = "a 1 0\n1 a 1\n1 1 1\n"
	for i, records := range [][]pair{nil, graphOf("1 1; 1 a; a 1"), graphOf("1 1; 1 a; a 1")} {
		for _, s := range settings {
			got, err := s.evaluate(t, text, records, Options{Reading: input.Options{Bipartite: true}, Translate: i == 2})
			if err != nil || got.Summary.Vertices != 4 || got.Summary.ReplicationFactor != 1.25 || got.Conversion != "" {
				t.Errorf("%d, %+v: got %+v, %v", i, s, got, err)
			}
		}
	}
}
