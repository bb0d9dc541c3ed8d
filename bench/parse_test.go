package main

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"cleave/internal/testutil"
)

// From a run of HEP on soc-Slashdot0902, with the lines that look most alike.
const hepLog = `I20261225 02:17:31.693756 14637 hep_partitioner.cpp:20] convert time: 0.155286
I20261225 02:17:31.694995 14637 hep_partitioner.cpp:31] num_vertices: 82168, num_edges: 504230
I20261225 02:17:31.712558 14637 hep_partitioner.cpp:65] time used for graph input and construction: 0.0174678
I20261225 02:17:31.808446 14637 hep_partitioner.cpp:506] balance: 1.10001
I20261225 02:17:31.809399 14637 hep_partitioner.cpp:509] replication factor: 1.91654
I20261225 02:17:31.809408 14637 hep_partitioner.cpp:510] time used for partitioning: 0.0954338
I20261225 02:17:31.809418 14637 hep_partitioner.cpp:515] total partition time: 0.115594
`

const summary = `{"records":3200,"vertices":9,"parts":32,"replication_factor":2,"edge_balance":1.1,"largest_part":110,
"peak_memory_bytes":32000000000,"seconds":{"read":1,"build":2,"partition":0.05,"write":4,"total":7.5}}`

const peersFile = "graph\tk\ttool\treplication_factor\tover_cap\n" +
	"web\t32\tne\t2.5\t\nweb\t32\thep\t4\t2.86\nweb\t32\tdne\t4\t\nweb\t4\tne\t1.1\t\n" +
	"road\t32\tne\t2\t\nroad\t32\thep\t1.6\t\nroad\t32\tmetis\t1.001\t\n"

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestHEPLog(t *testing.T) {
	want := result{Records: 504230, Replication: 1.91654, Balance: 1.10001, Seconds: phases{Read: 0.155286, Build: 0.0174678, Partition: 0.0954338}}
	if got, err := parseHEPLog(hepLog); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	for _, bad := range []string{"", "-nan", "inf", "0", "-1", "1.9 or so"} {
		_, err := parseHEPLog(strings.Replace(hepLog, "1.91654", bad, 1))
		expectError(t, err, `no figure for "replication factor"`)
	}
	_, err := parseHEPLog(hepLog[:strings.Index(hepLog, "time used for partitioning")])
	expectError(t, err, `no figure for "time used for partitioning"`)
}

func TestSummary(t *testing.T) {
	want := result{3200, 9, 32, 2, 1.1, 110, 32e9, phases{1, 2, 0.05, 4, 7.5}}
	if got, err := parseSummary([]byte(summary)); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	for _, key := range []string{"records", "parts", "replication_factor", "edge_balance", "largest_part", "partition"} {
		_, err := parseSummary([]byte(strings.Replace(summary, `"`+key+`"`, `"other"`, 1)))
		expectError(t, err, key)
	}
	_, err := parseSummary([]byte("Partitioned 3,200 records"))
	expectError(t, err, "not the JSON expected")
}

func TestPeers(t *testing.T) {
	for _, text := range []string{peersFile, "\uFEFF" + strings.ReplaceAll(peersFile, "\t\n", "\r\n")} {
		known, err := parsePeers(text)
		if err != nil || !slices.Equal(known.graphs, []string{"web", "road"}) {
			t.Fatalf("got %v, %v", known.graphs, err)
		}
		for run, want := range map[peerRun]float64{
			{"web", 32, "ne hep"}: 2.5, {"road", 32, "ne hep"}: 1.6, {"web", 4, "hep ne"}: 1.1, {"road", 32, "dne"}: 0,
		} {
			if got, found := known.best(run.graph, run.parts, strings.Fields(run.tool)); got != want || found != (want > 0) {
				t.Errorf("%v: got %v, %v; want %v", run, got, found, want)
			}
		}
	}
	for want, text := range map[string]string{
		"line 1: expected the tab-separated":   "graph,k,tool,replication_factor\n",
		"line 9: expected 4 columns, found 2":  peersFile + "web\t32\n",
		`line 9: "x" is not a number of parts`: peersFile + "web\tx\tne\t2\n",
		`line 9: "1,5" is not a replication`:   peersFile + "web\t8\tne\t1,5\n",
		"line 9: a second row":                 peersFile + "web\t32\tne\t2\n",
	} {
		_, err := parsePeers(text)
		expectError(t, err, want)
	}
}

func TestEveryQualityTargetHasItsPeers(t *testing.T) {
	text, err := os.ReadFile(testutil.Path(t, "graphs/peers.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	known, err := parsePeers(string(text))
	if err != nil {
		t.Fatal(err)
	}
	for _, target := range qualityTargets {
		for _, tool := range target.over.peers {
			if _, found := known.best(known.graphs[0], target.of.parts, []string{tool}); !found {
				t.Errorf("peers.tsv lacks %s at k=%d", tool, target.of.parts)
			}
		}
	}
}

// No input may yield a figure that a ratio cannot be taken of.
func FuzzParsers(f *testing.F) {
	f.Add(hepLog)
	f.Add(summary)
	f.Add(peersFile)
	f.Fuzz(func(t *testing.T, text string) {
		var figures []float64
		if r, err := parseHEPLog(text); err == nil {
			figures = append(figures, r.Replication, r.Seconds.Partition)
		}
		if r, err := parseSummary([]byte(text)); err == nil {
			figures = append(figures, r.Replication, r.Seconds.Partition, float64(r.Records), float64(r.Parts))
		}
		if known, err := parsePeers(text); err == nil {
			for _, factor := range known.factors {
				figures = append(figures, factor)
			}
		}
		for _, figure := range figures {
			if figure <= 0 || math.IsNaN(figure) || math.IsInf(figure, 0) {
				t.Fatalf("accepted %v", figure)
			}
		}
	})
}
