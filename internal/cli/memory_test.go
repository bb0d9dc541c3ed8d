package cli

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"regexp"
	"runtime"
	"strconv"
	"syscall"
	"testing"
)

var neededMegabytes = regexp.MustCompile(`is too little: this run needs (\d+)M`)

// Each of these shapes once passed the bound by a quarter or more.
func TestLowestAcceptedBoundIsKept(t *testing.T) {
	if runtime.GOOS != "linux" || underRaceDetector() {
		t.Skip("only Linux can page, and the race detector keeps every array on the heap")
	}
	r := rand.New(rand.NewPCG(1, 1))
	star := func(i int) (int, int) { return 0, i + 1 }
	hubs := func(i int) (int, int) { return i % 10, 10 + i/10 }
	dense := func(i int) (int, int) { return i % 500, 500 + i/500 }
	expander := func(int) (int, int) { return r.IntN(100_000), r.IntN(100_000) }
	for _, run := range []struct {
		name    string
		records int
		edge    func(i int) (u, v int)
		flags   string
	}{
		{"star", 1_000_000, star, "-k 4 --method dne"},
		{"hubs", 300_000, hubs, "-k 64 --method dne"},
		{"dense", 250_000, dense, "-k 128 --method dne"},
		{"expander", 400_000, expander, "-k 4 --vertex-imbalance 1.15"},
		{"star of vertices", 1_000_000, star, "-k 8 --split vertices"},
		{"star of many parts", 1_000_000, star, "-k 256"},
	} {
		t.Run(run.name, func(t *testing.T) {
			c := newCluster(t)
			var text []byte
			for i := range run.records {
				u, v := run.edge(i)
				text = fmt.Appendln(text, u, v)
			}
			c.save("graph.txt", string(text))
			s, bound := c.underLowestBound("cleave partition graph.txt --preset fast --threads 2 --layout none --json " + run.flags)
			var summary struct {
				Peak int `json:"peak_memory_bytes"`
			}
			c.check(json.Unmarshal([]byte(c.succeed(s)), &summary))
			if summary.Peak == 0 || summary.Peak > bound<<20 {
				t.Errorf("under --memory %dM the peak is %d MiB", bound, summary.Peak>>20)
			}
		})
	}
}

// A stage that went through paged lists at random would take a page fault for nearly every record.
func TestPagedListsAreVisitedInOrder(t *testing.T) {
	if runtime.GOOS != "linux" || underRaceDetector() {
		t.Skip("only Linux can page, and the race detector keeps every array on the heap")
	}
	const graph, records = "rmat:scale=16,edge-factor=32", 32 << 16
	c := newCluster(t)
	for _, command := range []string{
		"partition " + graph + " -k 4 --preset fast -o first.tsv",
		"refine first.tsv --graph " + graph + " --imbalance 1.03 --preset fast -o second.tsv",
	} {
		s, _ := c.underLowestBound("cleave " + command + " --threads 1")
		if faults := s.ProcessState.SysUsage().(*syscall.Rusage).Minflt; faults > records/4 {
			t.Errorf("%s took %d page faults for %d records", command, faults, records)
		}
	}
}

func (c *cluster) underLowestBound(command string) (s *shell, megabytes int) {
	for megabytes = 20; ; {
		s = c.start(fmt.Sprintf("%s --memory %dM", command, megabytes))
		<-s.ended
		needed := neededMegabytes.FindStringSubmatch(s.stderr.String())
		if needed == nil {
			c.succeed(s)
			return s, megabytes
		}
		megabytes = max(must(strconv.Atoi(needed[1])), megabytes+1)
	}
}
