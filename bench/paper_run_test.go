//go:build unix

package main

import (
	"strings"
	"testing"
)

// paperStandIn passes the bound of Theorem 1 unless it expands one vertex a round.
const paperStandIn = `#!/bin/sh
if [ "$1" = compare ]; then
	factor=0 comma=
	printf '{"results":['
	for method in ne dne sne hdrf sheep spinner ginger oblivious grid random; do
		factor=$((factor + 1))
		printf '%s{"method":"%s","replication_factor":%d,"edge_balance":1.1,"vertex_balance":1.5,"workloads":[
			{"workload":"sssp","bytes":1e6,"work_balance":4},{"workload":"wcc","bytes":2e6,"work_balance":5},
			{"workload":"pagerank","bytes":3e6,"work_balance":6}]}' "$comma" $method $factor
		comma=,
	done
	exec echo ']}'
fi
case "$*" in *"--expansion 0") factor=2;; *"--seed 5") factor=9;; *) factor=4; esac
echo '{"records":1744,"vertices":1000,"parts":256,"replication_factor":'$factor',"edge_balance":1,"largest_part":1,
"seconds":{"partition":1},"rounds":10,"exchanges":40,"peak_memory_bytes":'$((1744 << 20))'}'
`

func TestPaper(t *testing.T) {
	standIns(t)
	write(t, "paper", paperStandIn)
	write(t, "shared/graphs/wiki-Vote.txt.gz", "")
	expect(t.Context(), t, "paper --cleave ./paper --scale 8", 0,
		"| wiki-Vote | 16 | 10.000 | 9.000 | 8.000 | 7.000 | 6.000 | 5.000 | 4.000 | 3.000 | 2.000 | 1.000 |",
		"| wiki-Vote | 4.000 | 4.000 | 9.000 | 20.0 |",
		"| R-MAT 10, edge factor 256 | 64 | 10.000 |",
		"| wiki-Vote | rounds | 10 | 10 | 10 | 10 | 10 |",
		"| wiki-Vote | 3.000 | 2.000, met | 4.000, **missed** |",
		"| R-MAT 12, edge factor 16 | dne | 4.000 | 1744.0 | 1048576.0 | 1.00 |",
		"| R-MAT 12, edge factor 16 | 16 | 4.000 | 10 | 1744 |",
		"| wiki-Vote | dne | 2.00 | 1.10 | 1.50 | 1.00 | 4.00 | 2.00 | 5.00 | 3.00 | 6.00 |",
		"road-FLA is skipped", `"Road networks" is skipped`)
	expect(t.Context(), t, "paper --experiments roads --cleave ./broken", 0, "is skipped")
	expect(t.Context(), t, "paper --experiments rmat --cleave ./broken", 1, "the disk is full")
	expect(t.Context(), t, "paper --experiments rivers", 2, `there is no experiment "rivers"`)
	expect(t.Context(), t, "paper --scale 40", 2, "--scale must be")

	var out strings.Builder
	if err := (&bench{out: &out, log: &out}).paper(t.Context()); err != nil || out.Len() > 0 {
		t.Errorf("it ran without being named: %v\n%s", err, &out)
	}
}
