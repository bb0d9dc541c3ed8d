package metrics

import (
	"encoding/json"
	"testing"
)

func TestSummarize(t *testing.T) {
	for name, c := range map[string]struct {
		vertices                  int64
		partRecords, partVertices []int64
		want                      Summary
	}{
		"one part":      {3, []int64{2}, []int64{3}, Summary{2, 3, 1, 1, 1, 0, 1, 2, 2, 0}},
		"uneven":        {8, []int64{6, 4}, []int64{9, 3}, Summary{10, 8, 2, 1.5, 1.2, 0, 1.5, 6, 4, 0}},
		"an empty part": {2, []int64{0, 5}, []int64{0, 2}, Summary{5, 2, 2, 1, 2, 0, 2, 5, 0, 1}},
		"no records":    {0, []int64{0, 0}, []int64{0, 0}, Summary{Parts: 2, EmptyParts: 2}},
		"past 32 bits":  {4, []int64{3 << 50, 1 << 50}, []int64{4, 4}, Summary{4 << 50, 4, 2, 2, 1.5, 0, 1, 3 << 50, 1 << 50, 0}},
	} {
		if got := Summarize(c.vertices, c.partRecords, c.partVertices, nil); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestJSONKeys(t *testing.T) {
	const want = `{"records":10,"vertices":8,"parts":2,"replication_factor":1.5,"edge_balance":1.2,` +
		`"vertex_balance":1.5,"largest_part":6,"smallest_part":4}`
	got, err := json.Marshal(Summarize(8, []int64{6, 4}, []int64{9, 3}, nil))
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func TestCapacityBalanceIsTheFullestPartOverItsShare(t *testing.T) {
	for _, c := range []struct {
		capacities []float64
		want       float64
	}{{nil, 0}, {[]float64{3, 1}, 1}, {[]float64{1, 3}, 3}, {[]float64{1e308, 1e308}, 1.5}} {
		if got := Summarize(9, []int64{6, 2}, []int64{7, 3}, c.capacities); got.CapacityBalance != c.want || got.EdgeBalance != 1.5 {
			t.Errorf("capacities %v: %+v, want %v", c.capacities, got, c.want)
		}
	}
}
