package cli

import (
	"fmt"
	"strconv"

	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
)

// A summary is what a command found. Its fields are its JSON keys.
type summary interface {
	rows() []row
}

// A graphSize is the summary of any graph.
type graphSize struct {
	Records  int64 `json:"records"`
	Vertices int64 `json:"vertices"`
}

func sizeOf(g *graph.Graph) graphSize { return graphSize{int64(len(g.Records)), int64(len(g.Keys))} }

func (s graphSize) rows() []row {
	return []row{{"records", grouped(s.Records)}, {"vertices", grouped(s.Vertices)}}
}

// A score is the summary of any partition.
type score struct{ metrics.Summary }

func (s score) rows() []row {
	rows := append(graphSize{s.Records, s.Vertices}.rows(), []row{
		{"parts", grouped(int64(s.Parts))},
		{"replication factor", fmt.Sprintf("%.4f", s.ReplicationFactor)},
		{"edge balance", fmt.Sprintf("%.4f", s.EdgeBalance)},
	}...)
	if s.CapacityBalance > 0 {
		rows = append(rows, row{"capacity balance", fmt.Sprintf("%.4f", s.CapacityBalance)})
	}
	return append(rows, []row{
		{"vertex balance", fmt.Sprintf("%.4f", s.VertexBalance)},
		{"largest part", counted(s.LargestPart, "record")},
		{"smallest part", counted(s.SmallestPart, "record")},
	}...)
}

// grouped writes a count as 1,234,567.
func grouped(n int64) string {
	digits := strconv.FormatInt(n, 10)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

func counted(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(n) + " " + noun
}

func byteSize(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprint(bytes, " B")
	}
	size, units := float64(bytes)/1024, "KMGTP"
	for ; size >= 1024 && len(units) > 1; units = units[1:] {
		size /= 1024
	}
	return fmt.Sprintf("%.1f %ciB", size, units[0])
}
