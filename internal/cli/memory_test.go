package cli

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"regexp"
	"runtime"
	"strconv"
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
			for bound := 20; ; {
				s := c.start(fmt.Sprintf("cleave partition graph.txt --preset fast --threads 2 --layout none --json --memory %dM %s", bound, run.flags))
				<-s.ended
				if needed := neededMegabytes.FindStringSubmatch(s.stderr.String()); needed != nil {
					bound = max(must(strconv.Atoi(needed[1])), bound+1)
					continue
				}
				var summary struct {
					Peak int `json:"peak_memory_bytes"`
				}
				c.check(json.Unmarshal([]byte(c.succeed(s)), &summary))
				if summary.Peak == 0 || summary.Peak > bound<<20 {
					t.Errorf("under --memory %dM the peak is %d MiB", bound, summary.Peak>>20)
				}
				return
			}
		})
	}
}
