package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func expect(t *testing.T, args string, wantStatus int, wants ...string) {
	t.Helper()
	var text strings.Builder
	status := run(t.Context(), strings.Fields(args), &text, &text)
	if status != wantStatus {
		t.Errorf("%s: status %d, want %d\n%s", args, status, wantStatus, &text)
	}
	for _, want := range wants {
		if !strings.Contains(text.String(), want) {
			t.Errorf("%s: %q is not in\n%s", args, want, &text)
		}
	}
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o777); err != nil {
		t.Fatal(err)
	}
}

func TestSectionsOnTheRealProgramInABareClone(t *testing.T) {
	folder := t.TempDir()
	if out, err := exec.Command("go", "build", "-o", filepath.Join(folder, "cleave"), "..").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Chdir(folder)
	const flags = "--dir cache --shared absent --runs 1 --shrink 12 "
	expect(t, flags+"large", 0, "| communities | ", "| grid | 1.", "over HEP's: mean of 3 | at most 0.7 | not measured |")
	write(t, "names.txt", "ann bob\nbob cy\ncy ann\ncy dee\n")
	expect(t, flags+"--graph names.txt hosts", 0, "| names.txt |", "k=256: worst of 1 | at most 4000 |")
	expect(t, flags+"--graph names.txt cases vertices", 0, "cliques: the highest RF of the presets | at most 1 |", "| names.txt | 4 |")
	expect(t, flags+"--graph names.txt --paper applications", 0, "| names.txt | sheep |")
	expect(t, flags+"--graph missing.txt large", 1, "missing.txt", "not measured")
	left, err := os.ReadDir("cache")
	if err != nil || len(left) > 0 {
		t.Errorf("left in the cache folder: %v, %v", left, err)
	}
}

// Stand-ins with fixed figures show that each ratio is the right way up, and is judged.
func TestRatiosAndVerdicts(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "cleave", `#!/bin/sh
echo "$*" >> calls
case "$*" in
convert*) printf '0\t1\n' > "$4"; exit;;
*fast*) rf=2.1;; *quality*) rf=1.5;; update*) rf=1.632;; *) rf=1.6
esac
echo '{"records":101,"added_records":1,"moved_records":25,"replication_factor":'$rf',"edge_cut":90,"halo_vertices":50,"seconds":{"partition":2}}'
`)
	write(t, "hep", "#!/bin/sh\necho 'I1 a.cpp:1] replication factor: 2\nI1 a.cpp:2] time used for partitioning: 5' >&2\n")
	write(t, "gpmetis", "#!/bin/sh\necho ' - Edgecut: 120, communication volume: 100.'\n")
	write(t, "shared/graphs/peers.tsv", "graph\tk\ttool\treplication_factor\nmdual\t4\tne\t1\nmdual\t32\tne\t2.5\nmdual\t32\thep\t2\n")
	const flags = "--dir cache --shared shared --runs 1 --hep ./hep --gpmetis ./gpmetis "
	expect(t, flags+"--graph g large large", 0,
		"| `default`, extra replicas over HEP's: mean of 1 | at most 0.7 | met | 0.600 |",
		"| `fast`, extra replicas over HEP's: mean of 1 | at most 1 | **missed** | 1.100 |",
		"partition phase over HEP's: mean of 1 | at least 2 | met | 2.500 |",
		"peak memory over `fast`: worst of 1 | at most 1.25 | not measured |")
	calls, err := os.ReadFile("calls")
	if err != nil || strings.Count(string(calls), "partition") != 3 {
		t.Errorf("each preset should run once: %v\n%s", err, calls)
	}
	expect(t, flags+"--graphs mdual small", 0, "| `default`, the same: mean of 1 | at most 0.955 | met | 0.800 |")
	expect(t, flags+"--graph g vertices", 0, "at most 1 | met | 0.750 |", "verified: mean of 1 | at most 0.9 | met | 0.750 |", "halo over gpmetis's: mean of 1 | at most 0.9 | met | 0.500 |")
	expect(t, flags+"--graph g update series", 0, "at most 22 | **missed** | 25.0 |", "at most 28 | met | 25.0 |", "at most 1.03 | met | 1.020 |")
	expect(t, flags+"--graph g --hep ./gpmetis large", 1, "has no figure for")
	write(t, "cache/cnr6.txt", "0 1\n")
	expect(t, flags+"--graphs cnr6 large", 1, "does not have the checksum of cnr6")
}

func TestWrongUsage(t *testing.T) {
	expect(t, "rivers", 2, `no section "rivers"`)
	expect(t, "--graphs g.txt", 2, "--graph")
	expect(t, "earlier", 2, "--earlier")
	expect(t, "--runs 0", 2, "--runs")
	expect(t, "--cleave ./absent", 1, "absent")
	expect(t, "--help", 0, "trillion", "lambda")
}

func TestMETISFileIsSimpleAndCountsFromOne(t *testing.T) {
	path := filepath.Join(t.TempDir(), "g")
	for degrees, want := range map[bool]string{false: "4 2\n2 4 \n1 \n\n1 \n", true: "4 2 010 2\n1 2 2 4 \n1 1 1 \n1 0 \n1 1 1 \n"} {
		if err := writeMETIS(path, []edge{{3, 0}, {0, 3}, {1, 1}, {0, 1}}, degrees); err != nil {
			t.Fatal(err)
		}
		got, err := os.ReadFile(path)
		if err != nil || string(got) != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestTrillionArithmetic(t *testing.T) {
	// cleave counts 32,801,173 vertices in this graph.
	if got := (rmatJob{scale: 26, edgeFactor: 16}).vertices(); math.Abs(got/32801173-1) > 0.001 {
		t.Errorf("%v vertices", got)
	}
	runs, each := [3]rmatJob{{18, 256, 4}, {22, 4, 4}, {22, 4, 8}}, terms{21, 30, 45}
	for _, termsOf := range []func(rmatJob) terms{rmatJob.memoryTerms, rmatJob.trafficTerms} {
		got := solve(runs, termsOf, func(j rmatJob) float64 { return termsOf(j).dot(each) })
		if !slices.EqualFunc(got[:], each[:], func(x, y float64) bool { return math.Abs(x-y) < 1e-6 }) {
			t.Errorf("got %v, want %v", got, each)
		}
	}
}

// Numbering by first appearance must give the same graph as keeping the ids.
func FuzzEdgeLists(f *testing.F) {
	f.Add("0\t1\n2\t1\n")
	f.Add("ann\tbob\n\"a\tb\"\tc\n")
	f.Fuzz(func(t *testing.T, text string) {
		named, err := parseNames([]byte(text))
		dense, ok := parseDense([]byte(text))
		sameLoop := func(x, y edge) bool { return x.u != x.v || y.u == y.v }
		if ok && err == nil && !slices.EqualFunc(named, dense, sameLoop) {
			t.Errorf("%v by name, but %v by number", named, dense)
		}
	})
}
