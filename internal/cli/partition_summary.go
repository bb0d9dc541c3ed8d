package cli

import (
	"fmt"
	"time"

	"cleave/engine"
	"cleave/internal/metrics"
	"cleave/internal/resident"
)

func emptyPartsWarning(s metrics.Summary) []string {
	if s.EmptyParts == 0 {
		return nil
	}
	verb, cause := "are", "--method ne leaves none empty"
	if s.EmptyParts == 1 {
		verb = "is"
	}
	if s.Records < int64(s.Parts) {
		cause = "the graph has only " + counted(s.Records, "record")
	}
	return []string{fmt.Sprintf("%d of the %d parts %s empty: %s", s.EmptyParts, s.Parts, verb, cause)}
}

type partitionSummary struct {
	score
	Rounds          int64 `json:"rounds"`
	PeakMemoryBytes int64 `json:"peak_memory_bytes"`
	Seconds         struct {
		Read      float64 `json:"read"`
		Build     float64 `json:"build"`
		Partition float64 `json:"partition"`
		Write     float64 `json:"write"`
		Total     float64 `json:"total"`
	} `json:"seconds"`
	output string
}

func summarize(result *engine.Result, read, write, total time.Duration) partitionSummary {
	s := partitionSummary{
		score:           score{metrics.Summarize(result.Vertices, result.PartRecords, result.PartVertices)},
		Rounds:          result.Rounds,
		PeakMemoryBytes: resident.Peak(),
	}
	s.Seconds.Read = read.Seconds()
	s.Seconds.Build = result.BuildTime.Seconds()
	s.Seconds.Partition = result.PartitionTime.Seconds()
	s.Seconds.Write = (result.AssignTime + write).Seconds()
	s.Seconds.Total = total.Seconds()
	return s
}

func (s partitionSummary) rows() []row {
	t := s.Seconds
	rows := append(s.score.rows(),
		row{"rounds", grouped(s.Rounds)},
		row{"peak memory", byteSize(s.PeakMemoryBytes)},
		row{"seconds", fmt.Sprintf("%.2f (read %.2f, build %.2f, partition %.2f, write %.2f)",
			t.Total, t.Read, t.Build, t.Partition, t.Write)},
	)
	if s.output != "" {
		rows = append(rows, row{"output", s.output})
	}
	return rows
}
