package metrics

import (
	"testing"

	"cleave/internal/graph"
)

func star(leaves int) []graph.Record {
	records := make([]graph.Record, leaves)
	for i := range records {
		records[i].V = graph.Vertex(i + 1)
	}
	return records
}

func TestMeasureDegrees(t *testing.T) {
	tests := []struct {
		name     string
		records  []graph.Record
		vertices int
		want     Degrees
		loops    int64
	}{
		{"a loop", []graph.Record{{}}, 1, Degrees{2, 2, 2, 1}, 1},
		{"a path of two", []graph.Record{{U: 0, V: 1}, {U: 1, V: 2}}, 3, Degrees{4.0 / 3, 1, 2, 0.5}, 0},
		{"a path of three", []graph.Record{{U: 0, V: 1}, {U: 1, V: 2}, {U: 2, V: 3}}, 4, Degrees{1.5, 1, 2, 1.0 / 3}, 0},
		{"parallel edges and a tail", []graph.Record{{U: 0, V: 1}, {U: 1, V: 0}, {U: 1, V: 2}}, 3, Degrees{2, 2, 3, 0.5}, 0},
		{"a star whose top holds a leaf", star(100), 101, Degrees{200.0 / 101, 1, 100, 0.505}, 0},
	}
	for _, test := range tests {
		got, loops := MeasureDegrees(&graph.Graph{Records: test.records, Keys: make([]graph.Key, test.vertices)})
		if got != test.want || loops != test.loops {
			t.Errorf("%s: got %+v and %d loops, want %+v and %d", test.name, got, loops, test.want, test.loops)
		}
	}
}
