//go:build !race

package graph

import (
	"fmt"
	"os"
	"runtime"
	"testing"

	"cleave/internal/sys/parallel"
)

func TestFailedBuildFreesItsArrays(t *testing.T) {
	const vertices, failures = 1<<22 - 1, 16
	pool := parallel.NewPool(1, nil)
	defer pool.Close()
	addressSpace := func() (pages int) {
		statm, _ := os.ReadFile("/proc/self/statm")
		if _, err := fmt.Sscan(string(statm), &pages); err != nil {
			t.Skip(err)
		}
		return pages * os.Getpagesize()
	}
	before := addressSpace()
	for range failures {
		if parallel.Catch(func() error { BuildCSR(pool, []Record{{0, vertices}}, vertices); return nil }) == nil {
			t.Fatal("a vertex out of range was accepted")
		}
		runtime.GC()
	}
	if grown := addressSpace() - before; grown >= failures*8*vertices {
		t.Errorf("failed builds kept %d MiB", grown>>20)
	}
}
