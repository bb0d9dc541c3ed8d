package cli

import (
	"fmt"
	"time"

	"cleave/engine"
	"cleave/internal/comm"
	"cleave/internal/comm/tcp"
	"cleave/internal/eval/metrics"
	"cleave/internal/sys/mem"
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
	} else if s.CapacityBalance > 0 {
		cause = "the other parts took all " + counted(s.Records, "record")
	}
	return []string{fmt.Sprintf("%d of the %d parts %s empty: %s", s.EmptyParts, s.Parts, verb, cause)}
}

type partitionSummary struct {
	score
	intake
	settings
	Rounds int64 `json:"rounds"`
	runCosts
}

// runCosts are what a run took, and where its output went.
type runCosts struct {
	PeakMemoryBytes int64 `json:"peak_memory_bytes"`
	Ranks           int   `json:"ranks"`
	BytesSent       int64 `json:"bytes_sent"`
	Exchanges       int64 `json:"exchanges"`
	Seconds         struct {
		Read      float64 `json:"read"`
		Build     float64 `json:"build"`
		Partition float64 `json:"partition"`
		Write     float64 `json:"write"`
		Waiting   float64 `json:"waiting"`
		Total     float64 `json:"total"`
	} `json:"seconds"`
	output string
}

// settings are what it takes to repeat a run. Refining has no method.
type settings struct {
	Version string        `json:"version"`
	Method  engine.Method `json:"method,omitempty"`
	Preset  engine.Preset `json:"preset"`
	Seed    uint64        `json:"seed"`
}

func (e *engineFlags) settings() settings { return settings{release, e.Method, e.Preset, e.Seed} }

func summarize(result *engine.Result, capacities []float64, read time.Duration) partitionSummary {
	s := partitionSummary{
		score:  score{metrics.Summarize(result.Vertices, result.PartRecords, result.PartVertices, capacities)},
		Rounds: result.Rounds,
	}
	s.Seconds.Read = read.Seconds()
	s.Seconds.Build = result.BuildTime.Seconds()
	s.Seconds.Partition = result.PartitionTime.Seconds()
	s.Seconds.Write = result.AssignTime.Seconds()
	return s
}

// A cost is what the run took of one rank.
type cost struct {
	PeakMemory, BytesSent, Exchanges int64
	Waiting                          time.Duration
}

// addCosts gathers the costs of all ranks; group is nil on a single host.
func (s *runCosts) addCosts(group *tcp.Group) (err error) {
	costs := []cost{{PeakMemory: mem.PeakResident()}}
	if group != nil {
		stats := group.Stats()
		costs, err = comm.Gather(group, cost{mem.PeakResident(), stats.BytesSent, stats.Exchanges, stats.Waiting})
	}
	s.Ranks = len(costs)
	for _, c := range costs {
		s.BytesSent += c.BytesSent
		s.Exchanges = max(s.Exchanges, c.Exchanges)
		s.PeakMemoryBytes = max(s.PeakMemoryBytes, c.PeakMemory)
		s.Seconds.Waiting = max(s.Seconds.Waiting, c.Waiting.Seconds())
	}
	return err
}

func (s *runCosts) addTimes(write, total time.Duration) {
	s.Seconds.Write += write.Seconds()
	s.Seconds.Total = total.Seconds()
}

func (s partitionSummary) rows() []row {
	rows := append(s.score.rows(), row{"rounds", grouped(s.Rounds)})
	return append(rows, s.rowsWith(s.intake)...)
}

func (s runCosts) rowsWith(in intake) []row {
	t := s.Seconds
	rows := []row{
		{"peak memory", byteSize(s.PeakMemoryBytes)},
		{"seconds", fmt.Sprintf("%.2f (read %.2f, build %.2f, partition %.2f, write %.2f)",
			t.Total, t.Read, t.Build, t.Partition, t.Write)},
	}
	rows = append(rows, in.rows()...)
	if s.Ranks > 1 {
		rows = append(rows,
			row{"ranks", grouped(int64(s.Ranks))},
			row{"traffic", fmt.Sprintf("%s in %s, with up to %.2f seconds of waiting", byteSize(s.BytesSent), counted(s.Exchanges, "exchange"), t.Waiting)},
		)
	}
	if s.output != "" {
		rows = append(rows, row{"output", s.output})
	}
	return rows
}
