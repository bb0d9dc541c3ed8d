package report

import (
	"strings"
	"testing"
	"unicode/utf8"

	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
)

const markup = `</title><script>alert(1)</script><img src=x>"'&amp;`

func render(t *testing.T, p Page) string {
	var page strings.Builder
	if err := p.Write(&page); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func rivals() []Row {
	return []Row{
		{"grid", 32, 4.5, 1.02, 1.01, 0.2, 90 << 20, []Traffic{{"pagerank", 8 << 30, 900000000, 20}}},
		{"ne", 32, 1.75, 1.1, 2.4, 1.5, 300 << 20, []Traffic{{"pagerank", 1 << 30, 120000000, 20}, {"wcc", 0, 0, 1}}},
		{"other.tsv", 32, 2, 1.5, 1.2, 0, 0, nil},
		{"ne", 4, 1.25, 1.1, 1.3, 1.25, 290 << 20, nil},
	}
}

// named gives every text that a user can choose the same name.
func named(t *testing.T, name string) Page {
	f := skewed(20, 100, 4)
	f.graph.Names = graph.Names{Text: []byte(strings.Repeat(name, 20))}
	for v := range uint64(20) {
		f.graph.Names.Ends = append(f.graph.Names.Ends, (v+1)*uint64(len(name)))
	}
	p := f.page(t)
	p.Inputs, p.Method, p.Comparison = []string{name}, name, rivals()
	p.Comparison[1].Method = name
	return p
}

func TestNamesStayText(t *testing.T) {
	for name, want := range map[string]string{
		markup:                     "&lt;script&gt;",
		"{{.}}":                    "<bdi>{{.}}</bdi>",
		"Zoë 東京":                   "<bdi>Zoë 東京</bdi>",
		"a\xff\x00\u202eb":         "<bdi>a\\xff\ufffd\ufffdb</bdi>",
		strings.Repeat("é", 1<<17): "é…é",
	} {
		page := render(t, named(t, name))
		if !strings.Contains(page, want) || strings.Contains(page, "<script") || strings.Contains(page, "<img") || !utf8.ValidString(page) || len(page) > 50000 {
			t.Errorf("%.60q is not shown as %q in a small, valid page", name, want)
		}
	}
}

func TestPageIsSmallAndWholeAtAnyK(t *testing.T) {
	for _, parts := range []int{1, 2, 4, 65, 4096, 65536} {
		page := render(t, skewed(3000, 20000, parts).page(t))
		if len(page) > 300000 {
			t.Errorf("k=%d: %d bytes", parts, len(page))
		}
		for _, fault := range []string{"NaN", "Inf", "ZgotmplZ", "%!", "http:", "https:", "url("} {
			if strings.Contains(page, fault) {
				t.Errorf("k=%d: the page holds %q", parts, fault)
			}
		}
		if sampled := strings.Contains(page, "estimated from a sample"); sampled != (parts == 65536) {
			t.Errorf("k=%d: speaks of a sample: %v", parts, sampled)
		}
	}
}

func TestVerdict(t *testing.T) {
	sample := &Sample{Classes: []Class{{Least: 1, Vertices: 10, Random: 5}}}
	scored := func(replication, edges, capacity float64, s *Sample) Page {
		return Page{Sample: s, Summary: metrics.Summary{Records: 9, Parts: 8, ReplicationFactor: replication, EdgeBalance: edges, CapacityBalance: capacity, VertexBalance: 1}}
	}
	for want, p := range map[string]Page{
		"75% fewer replicas":                          scored(2, 1, 0, sample),
		"gains little":                                scored(5, 1, 0, sample),
		"more vertices than random":                   scored(6, 1, 0, sample),
		"No vertex is replicated":                     scored(1, 1, 0, sample),
		"50 extra replicas for every 100":             scored(1.5, 1, 0, nil),
		"10.0% over the mean":                         scored(2, 1.1, 0, nil),
		"records are uneven":                          scored(2, 3, 0, nil),
		"5.0% over its share":                         scored(2, 3, 1.05, nil),
		"1.75, against 2.00 for other.tsv":            {Comparison: rivals()},
		"least with ne: 1 GiB, against 8 GiB":         {Comparison: rivals()},
		"fastest method is grid, in 200 ms":           {Comparison: rivals()},
		"At k = 4, ne has a replication factor of 1.": {Comparison: rivals()},
		"a and b tie":                                 {Comparison: []Row{{Method: "a", ReplicationFactor: 2}, {Method: "b", ReplicationFactor: 2}}},
	} {
		if got := strings.Join(p.verdict(), " "); !strings.Contains(got, want) {
			t.Errorf("want %q in %q", want, got)
		}
	}
}

func TestComparisonAlone(t *testing.T) {
	page := render(t, Page{Comparison: rivals()})
	for _, want := range []string{`class="best">1.750`, `class="best">200 ms`, `class="best">1 GiB`, "<td>900,000,000", "<td>–", "k = 32: traffic of wcc", "<td>0 B"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if strings.Contains(page, "Edges by part") {
		t.Error("the page has a chart without figures")
	}
}

func TestOneFullPartShowsAmongThousands(t *testing.T) {
	sizes := make([]int64, 4097)
	sizes[4096] = 1000
	c := partChart(sizes, "records")
	if last := c.Columns[len(c.Columns)-1]; last.PaleHeight != 1 || last.SolidHeight != 0 || last.Tip != "parts 4095–4096: 0 to 1,000 records" {
		t.Errorf("the last column is %+v", last)
	}
}

// split is a vertex partition with more weights than a page draws, all of one name.
func split(name string, parts int) Page {
	loads := metrics.VertexLoads{Records: 1000 * int64(parts), EdgeCut: 100 * int64(parts)}
	for part := range int64(parts) {
		loads.Vertices, loads.Degrees, loads.Halo = append(loads.Vertices, 100), append(loads.Degrees, 2000), append(loads.Halo, 10+part%7)
	}
	for range mostWeights + 2 {
		loads.Weights = append(loads.Weights, metrics.WeightLoads{Name: name, Loads: loads.Halo})
	}
	row := VertexRow{Method: name, VertexSummary: loads.Summarize(nil)}
	return Page{Inputs: []string{name}, VertexPartition: &VertexPartition{Loads: loads, Weight: loads.Records}, VertexComparison: []VertexRow{row, row}}
}

func TestVertexPageIsSmallAndWhole(t *testing.T) {
	for _, parts := range []int{1, 2, 65536} {
		page := render(t, split(markup, parts))
		if charts := strings.Count(page, `id="load-`); len(page) > 300000 || charts != 3+mostWeights {
			t.Errorf("k=%d: %d bytes and %d charts", parts, len(page), charts)
		}
		for _, fault := range []string{"NaN", "Inf", "ZgotmplZ", "%!", "<script", "<img", "replica"} {
			if strings.Contains(page, fault) {
				t.Errorf("k=%d: the page holds %q", parts, fault)
			}
		}
	}
}

func TestVertexVerdict(t *testing.T) {
	row := func(method string, cut float64, halo int64, over bool) VertexRow {
		return VertexRow{Method: method, VertexSummary: metrics.VertexSummary{Parts: 2, EdgeCut: cut, HaloVertices: halo}, OverCap: over}
	}
	for want, p := range map[string]Page{
		"cuts 10.0% of the edges; random placement would cut about 50.3%":   {VertexPartition: split("w", 2).VertexPartition},
		"a has the smallest cut: 1.5, which is 25.0% less than the 2 of b.": {VertexComparison: []VertexRow{row("a", 1.5, 9, false), row("b", 2, 1, false)}},
		"smallest halo: 1, which is 75.0% less":                             {VertexComparison: []VertexRow{row("a", 5, 1, false), row("b", 2, 4, false)}, ByHalo: true},
		"a and b tie for the smallest cut: 0.":                              {VertexComparison: []VertexRow{row("a", 0, 0, false), row("b", 0, 0, false)}},
		"a is over a cap; the best within all caps is b":                    {VertexComparison: []VertexRow{row("a", 1, 1, true), row("b", 2, 1, false)}},
	} {
		if got := strings.Join(p.verdict(), " "); !strings.Contains(got, want) {
			t.Errorf("want %q in %q", want, got)
		}
	}
}
