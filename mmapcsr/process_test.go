package mmapcsr_test

import (
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"testing"

	"cleave/engine"
	"cleave/internal/sys/mem"
	"cleave/mmapcsr"
)

type processSettings struct {
	procs                int
	gcPercent, heapLimit uint64
	bound                int64
	paging               bool
}

func currentSettings() processSettings {
	samples := []metrics.Sample{{Name: "/gc/gogc:percent"}, {Name: "/gc/gomemlimit:bytes"}}
	metrics.Read(samples)
	return processSettings{runtime.GOMAXPROCS(0), samples[0].Value.Uint64(), samples[1].Value.Uint64(), mem.Limit(), mem.Paging()}
}

func TestLibraryCallsLeaveTheProcessAlone(t *testing.T) {
	before := currentSettings()
	check := func(call string, err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("%s: %v", call, err)
		}
		if now := currentSettings(); now != before {
			t.Fatalf("%s changed %+v to %+v", call, before, now)
		}
	}
	g, err := engine.NewGraph(ring(50_000))
	check("NewGraph", err)
	path := filepath.Join(t.TempDir(), "ring.csr")
	check("Write", mmapcsr.Write(t.Context(), path, g, 3))
	file, err := mmapcsr.Open(path)
	check("Open", err)
	check("Verify", file.Verify(t.Context()))
	options := engine.Options{Parts: 4, Threads: 3, Progress: func(at engine.Progress) {
		if now := currentSettings(); now != before {
			t.Errorf("phase %s changed %+v to %+v", at.Phase, before, now)
		}
	}}
	result, err := engine.Partition(t.Context(), file.Graph(), options)
	check("Partition", err)
	_, err = engine.Refine(t.Context(), file.Graph(), result.Assignment, options)
	check("Refine", err)
	check("Close", file.Close())
}

func ring(n uint64) (edges []engine.Edge) {
	for v := range n {
		edges = append(edges, engine.Edge{U: v, V: (v + 1) % n})
	}
	return edges
}
