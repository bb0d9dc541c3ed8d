package engine

import (
	"encoding/binary"
	"flag"
	"fmt"
	"hash/fnv"
	"os"
	"strings"
	"testing"
)

var repin = flag.Bool("repin", false, "rewrite testdata/pinned.txt")

// A change that means to keep the output must keep these hashes. One that does not rewrites them with -repin.
func TestAssignmentsArePinned(t *testing.T) {
	r := seeded(7)
	simple := powerLaw(r, 6000)
	graphs := [][]Edge{simple, withLoops(r, repeat(r, simple, 1500, 4), 300, 2)}
	var got strings.Builder
	for i, edges := range graphs {
		for _, opts := range []Options{
			{Parts: 8, Preset: Fast},
			{Parts: 8},
			{Parts: 8, Preset: Quality},
			{Parts: 8, Width: 3, Preset: Fast},
			{Parts: 8, Method: DNE},
			{Parts: 100, Imbalance: 1},
			{Parts: 3, Capacities: []float64{3, 2, 1}},
		} {
			hash := fnv.New64a()
			if err := binary.Write(hash, binary.LittleEndian, trial{edges, opts}.run(t).Assignment); err != nil {
				t.Fatal(err)
			}
			fmt.Fprintf(&got, "%016x graph=%d k=%d method=%s preset=%s width=%d\n", hash.Sum64(), i, opts.Parts, opts.Method, opts.Preset, opts.Width)
		}
	}
	const path = "testdata/pinned.txt"
	if *repin {
		if err := os.WriteFile(path, []byte(got.String()), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if got.String() != string(want) {
		t.Errorf("the hashes are\n%s\nwant\n%s", got.String(), want)
	}
}
