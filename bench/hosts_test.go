//go:build unix

package main

import "testing"

// rankStandIn fails without a secret, and reports a peak that falls with the ranks.
const rankStandIn = `#!/bin/sh
ranks=1 exchanges=35
case "$*" in *--ranks*) test -s job.key || exit 1; for ranks; do :; done; esac
case "$*" in *dne*) exchanges=41;; *default*) exchanges=99; esac
echo '{"records":9,"parts":32,"replication_factor":2,"edge_balance":1,"largest_part":1,"seconds":{"partition":1},
"rounds":10,"exchanges":'$exchanges',"peak_memory_bytes":'$(((ranks < 4 ? 100 : 25) << 30))'}'
`

func TestHosts(t *testing.T) {
	standIns(t)
	write(t, "cache/tiny.txt", tinyGraph)
	write(t, "ranks", rankStandIn)
	expect(t.Context(), t, "hosts --runs 1 --cleave ./ranks", 0,
		"| 4 ranks of 1 thread | 25600 | 0.2500, met | at most 0.45 |",
		"| 16 ranks of 1 thread | 25600 | 0.2500, **missed** | at most 0.2 |",
		"| exchanges a round, --preset fast | at most 4 | 3.500, met |",
		"| exchanges a round, dne | at most 4 | 4.100, **missed** |",
		"beyond the rate of fast |  | 64 |")
	expect(t.Context(), t, "hosts --graphs rmat16,web --cleave ./broken", 1, "--rank", "the disk is full")
}
