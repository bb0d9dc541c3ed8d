//go:build unix

package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const tinyGraph = "[1 2]\n"

// standIns moves the test to a folder in which scripts play cleave and HEP, and a
// tiny graph plays the large ones. The scripts list their calls in the file calls.
func standIns(t *testing.T) {
	root := t.TempDir()
	t.Chdir(root)
	t.Setenv("BENCH_DIR", "cache")
	t.Setenv("HEP_BIN", "")
	t.Setenv("CALLS", filepath.Join(root, "calls"))
	saved := largeGraphs
	t.Cleanup(func() { largeGraphs = saved })
	largeGraphs = []largeGraph{{"tiny", "1 2", fmt.Sprintf("%x", sha256.Sum256([]byte(tinyGraph))), 2.5}}

	// Each refuses a broken link, and a folder that an earlier run has used.
	const start = "#!/bin/sh\nset -e\n" +
		"case \"$1\" in convert) exec touch \"$4\";; info) echo '{\"records\":50,\"estimated_memory_bytes\":7}'; exit; esac\n" +
		"case \"$2\" in rmat:*) ;; *) test -f \"$2\"; esac\nmkdir used\necho \"$*\" >>\"$CALLS\"\n"
	const missesBound = "case \"$*\" in *road*vertex*) echo the vertex imbalance reached is 2 >&2; exit 1;; *txt*memory*) echo it needs more >&2; exit 1; esac\n"
	for path, text := range map[string]string{
		"cleave":                    start + missesBound + "sed \"$(case \"$*\" in *road*dne) echo s/110/111/; esac)\" <<EOF\n" + summary + "\nEOF\n",
		"hep":                       start + "cat >&2 <<EOF\n" + hepLog + "EOF\n",
		"broken":                    "#!/bin/sh\necho reading >&2\necho the disk is full >&2\nexit 1\n",
		"shared/graphs/peers.tsv":   peersFile,
		"shared/graphs/web.txt.gz":  "",
		"shared/graphs/road.txt.gz": "",
		"shared/yardstick/go.mod":   "module yardstick\n",
		"shared/yardstick/main.go":  "package main\nimport (\"fmt\"; \"os\")\nfunc main() { fmt.Println(os.Args[1:]) }\n",
	} {
		write(t, path, text)
	}
}

func write(t *testing.T, path, text string) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o777); err != nil {
		t.Fatal(err)
	}
}

// expect runs the program, and looks for each of wants in what it printed.
func expect(ctx context.Context, t *testing.T, args string, status int, wants ...string) {
	t.Helper()
	var out strings.Builder
	if got := run(ctx, strings.Fields("--shared shared "+args), &out, &out); got != status {
		t.Errorf("%s: exit status %d, want %d:\n%s", args, got, status, &out)
	}
	for _, want := range wants {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%s: no %q in:\n%s", args, want, &out)
		}
	}
	if left, _ := filepath.Glob("cache/*-*"); len(left) > 0 {
		t.Errorf("%s: left %v behind", args, left)
	}
}

func TestQuality(t *testing.T) {
	standIns(t)
	expect(t.Context(), t, "quality", 0,
		"| graph | fast | default | quality | dne | peer ne | peer hep | peer dne | peer metis |\n",
		"| web | 2.000 | 2.000 | 2.000 | 2.000 | 2.500 | 4.000 | 4.000 |  |\n",
		"| over the reference | 1.000 | 1.000 | 1.000 | 1.000 | 1.118 | 1.265 | 1.600 | 0.626 |\n",
		"| road | 2.000 | 2.000 |  | 2.000 |\n",
		"| fast over the reference: geometric mean of 2 | at most 1.01 | 1.000, met |",
		"| default over the reference: worst | at most 1.02 | 1.250, **missed** (road) |",
		"| default, k=4 over the reference: geometric mean of 1 | at most 0.995 | 1.818, **missed** |",
		"| quality over the best peer: share of 2 at or below 1 | at least 0.8 | 0.5000, **missed** |",
		"| default, vertex imbalance 1.2 over default: geometric mean of 1 | at most 1.12 | 1.000, met |",
		"| dne over the paper's program: geometric mean of 1 | at most 1.05 | 0.5000, met |",
		// On road, dne passes its cap and the bound on the vertices fails; at α=1 both pass theirs.
		"| runs with their bounds held | all | 12 of 16, **missed** |")
	expect(t.Context(), t, "quality --graphs road", 0, "geometric mean of 0 | at most 1.05 | not measured |")
}

func TestSpeedRunsTheToolsInTurn(t *testing.T) {
	standIns(t)
	write(t, "cache/tiny.txt", tinyGraph)
	t.Setenv("HEP_BIN", "./hep")
	expect(t.Context(), t, "speed --runs 2", 0,
		"| tiny | fast | 1.00 | 2.00 | 0.05 | 4.00 |",
		"| tiny | HEP | 0.16 | 0.02 | 0.10 | 0.00 |",
		"| default: replication factor over the reference | at most 1 | 0.8000, met |",
		"| quality, partition phase: time over fast | at most 20 | 1.000, met |",
		"| fast: replication factor over HEP's | at most 1.03 | 1.044, **missed** |",
		"| --memory, from a .csr file: replication factor over none | exactly 1 | 1.000, met |",
		"| --memory, from text: time over none | at most 3 | failed, **missed** |",
		"| info: estimated memory over the peak of default, writing | 0.8 to 1.2 | ",
		"| default, ten times the edges: peak memory | at most 11 | 1.000, met |",
		"| fast, partition phase: speed over HEP's | at least 2.5 | 1.909, **missed** |",
		"| fast: peak memory from text, bytes an edge | at most 28 | 1.000e+07, **missed** |")
}

func TestChosenSetupsRunInTurnAndSlowOnesOnce(t *testing.T) {
	standIns(t)
	write(t, "cache/tiny.txt", tinyGraph)
	expect(t.Context(), t, "speed --runs 2 --hep ./hep --setups fast,hep,quality,default-csr-memory", 0)
	const turn = `partition tiny.txt -k 32 --threads 2 --layout none --json --quiet --preset fast
-filename tiny.txt -p 32 -method hep -hdf 100
`
	const slow = `partition tiny.csr -k 32 --threads 2 --layout none --json --quiet --preset default --memory 400
partition tiny.txt -k 32 --threads 2 --layout none --json --quiet --preset quality
`
	if calls, err := os.ReadFile("calls"); err != nil || string(calls) != turn+slow+turn {
		t.Errorf("%v; the calls were:\n%s", err, calls)
	}
}

func TestFloorAndSweep(t *testing.T) {
	standIns(t)
	const triangle = "1 2\n2 3\n3 1\n"
	write(t, "cache/tiny.txt", triangle)
	largeGraphs[0].sha256 = fmt.Sprintf("%x", sha256.Sum256([]byte(triangle)))
	probeBytes, probeAccesses = 1<<16, 1<<10
	expect(t.Context(), t, "floor sweep --runs 1", 0, "| memory bandwidth |", "| tiny | partition |",
		"| tiny | threads 1, numa auto, shards 1 | 1.00 |")

	n := need{phase: "p", file: 10, memory: 40, near: 12, far: 2}
	row := n.row("g", rates{10, 20, accessRates{2, 6}, accessRates{1, 2}}, 6)
	if got, want := strings.Join(row, " "), "g p 1.000 2.000 3.000 8.000 3.000 6.000 2.0"; got != want {
		t.Errorf("the floor is %q, want %q", got, want)
	}
	// 1 thread has two placements; 2, 4 and 6 have four.
	if setups := sweepSetups(6, 2); len(setups) != 14 || setups[13].name != "threads 6, numa auto, shards 2" {
		t.Errorf("%d setups, the last %q", len(setups), setups[len(setups)-1].name)
	}
}

func TestALargeGraphIsMadeOnceAndChecked(t *testing.T) {
	standIns(t)
	largeGraphs[0].recipe = "3 4"
	expect(t.Context(), t, "speed", 1, "making tiny with shared/yardstick: its SHA-256 starts")
	largeGraphs[0].recipe = "1 2"
	expect(t.Context(), t, "speed --runs 1", 0, "Making cache/tiny.txt", "speed over HEP's | at least 5 | not measured |")
	expect(t.Context(), t, "speed --runs 1 --shared nowhere", 0, "| tiny | fast |")
	write(t, "cache/tiny.txt", tinyGraph[:3])
	expect(t.Context(), t, "speed", 1, "cache/tiny.txt: its SHA-256 starts", "remove it")
}

func TestSkipsAndFaults(t *testing.T) {
	standIns(t)
	for _, test := range []struct {
		args   string
		status int
		wants  []string
	}{
		{"--shared nowhere", 0, []string{"Quality is skipped: nowhere/graphs/peers.tsv is absent", "tiny is skipped"}},
		{"--graphs other", 0, []string{"Quality is skipped", "Speed is skipped"}},
		{"--help", 0, []string{"[quality|speed|", "--runs"}},
		{"--runs 0", 2, []string{"at least 1"}},
		{"--setups fastest", 2, []string{`no setup "fastest"`}},
		{"sped", 2, []string{`no section "sped"`}},
		{"--cleave ./absent", 1, []string{"run make build"}},
		{"--hep ./absent", 1, []string{"set HEP_BIN"}},
		{"--cleave ./broken", 1, []string{"partition web.txt.gz", "exit status 1: the disk is full\n"}},
		{"--cleave ./hep", 1, []string{"not the JSON expected"}},
	} {
		expect(t.Context(), t, test.args, test.status, test.wants...)
	}
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	expect(interrupted, t, "quality", 130, "interrupted")
}
