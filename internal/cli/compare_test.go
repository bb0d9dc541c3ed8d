package cli

import (
	"testing"

	"cleave/internal/eval/metrics"
	"cleave/internal/eval/workload"
)

func TestVerdicts(t *testing.T) {
	// Each has 100 records in 2 parts, so the cap of 1.2 is 60.
	made := func(method string, replication float64, largest, traffic int64) entry {
		e := entry{Method: method, Summary: metrics.Summary{Records: 100, Parts: 2, ReplicationFactor: replication, LargestPart: largest, EdgeBalance: float64(largest) / 50}}
		if traffic > 0 {
			e.Workloads = []workload.Result{{Workload: "wcc", Bytes: traffic}}
		}
		return e
	}
	const fewest = " the fewest replicas of each vertex: "
	for want, entries := range map[string][]entry{
		"a keeps 1.50 replicas of each vertex.":                                                          {made("a", 1.5, 60, 0)},
		"all keep 1.00 replicas of each vertex.":                                                         {made("a", 1, 50, 0), made("b", 1, 50, 0)},
		"c keeps" + fewest + "1.10, against 1.50 for a and 2.00 for b.":                                  {made("a", 1.5, 50, 0), made("b", 2, 50, 0), made("c", 1.1, 50, 0)},
		"a keeps" + fewest + "1.0665, against 1.0675 for b.":                                             {made("a", 1.0665, 50, 0), made("b", 1.0675, 50, 0)},
		"a and 2 others keep" + fewest + "1.00, against 2.00 for d.":                                     {made("a", 1, 50, 0), made("b", 1, 50, 0), made("c", 1, 50, 0), made("d", 2, 50, 0), made("e", 2, 50, 0)},
		"a and c keep" + fewest + "1.50, against 2.00 for b.":                                            {made("a", 1.5, 50, 0), made("b", 2, 50, 0), made("c", 1.5, 50, 0)},
		"a keeps" + fewest + "1.50, against 2.00 for b. Over a, wcc sends 25.0% of what it does over b.": {made("a", 1.5, 50, 8), made("b", 2, 50, 32)},
		"a keeps" + fewest + "1.00, against 2.00 for b. But the largest part of a is 1.22 times the mean, over the cap of 1.2; the best within it is b.": {made("a", 1, 61, 0), made("b", 2, 60, 0)},
	} {
		if got := newComparison(graphSize{}, entries, 1.2).Verdicts; len(got) != 1 || got[0] != "With 2 parts, "+want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
