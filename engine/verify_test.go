package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"
)

// An audit recounts a partition from its records. It shares nothing with the engine.
type audit struct {
	cap, floor int64
	load       []int64
	pairs      []Edge                   // in input order
	shares     map[Edge]map[Part]int64  // the records of each pair
	holders    map[uint64]map[Part]bool // of each vertex
}

func pairOf(e Edge) Edge { return Edge{min(e.U, e.V), max(e.U, e.V)} }

func entry[K, L comparable, V any](table map[K]map[L]V, key K) map[L]V {
	if table[key] == nil {
		table[key] = map[L]V{}
	}
	return table[key]
}

func newAudit(c trial, parts []Part) *audit {
	m, k := int64(len(c.edges)), int64(c.opts.Parts)
	percent := int64(math.Round(100 * cmp.Or(c.opts.Imbalance, 1.1)))
	a := &audit{
		cap:     (percent*m + 100*k - 1) / (100 * k),
		load:    make([]int64, k),
		shares:  map[Edge]map[Part]int64{},
		holders: map[uint64]map[Part]bool{},
	}
	if c.opts.Method != DNE && m >= k {
		a.floor = max(m/(2*k), 1)
	}
	for i, e := range c.edges {
		if a.shares[pairOf(e)] == nil {
			a.pairs = append(a.pairs, pairOf(e))
		}
		a.load[parts[i]]++
		entry(a.shares, pairOf(e))[parts[i]]++
		entry(a.holders, e.U)[parts[i]] = true
		entry(a.holders, e.V)[parts[i]] = true
	}
	return a
}

func (a *audit) legal(load int64) bool { return a.floor <= load && load <= a.cap }

// verify checks promises 1 to 3, and the figures of the result.
func verify(t testing.TB, c trial, r *Result) *audit {
	t.Helper()
	if len(r.Assignment) != len(c.edges) || int(slices.Max(r.Assignment)) >= c.opts.Parts {
		t.Fatalf("%v: %d records are assigned, to parts up to %d", c, len(r.Assignment), slices.Max(r.Assignment))
	}
	a := newAudit(c, r.Assignment)
	if p := slices.IndexFunc(a.load, func(n int64) bool { return !a.legal(n) }); p >= 0 {
		t.Errorf("%v: part %d holds %d records, want %d to %d", c, p, a.load[p], a.floor, a.cap)
	}
	vertices, replicas := make([]int64, c.opts.Parts), 0
	for _, parts := range a.holders {
		for p := range parts {
			vertices[p]++
			replicas++
		}
	}
	want := figures(int64(len(c.edges)), int64(len(a.holders)), float64(replicas)/float64(len(a.holders)), a.load, vertices)
	if got := figures(r.Records, r.Vertices, r.ReplicationFactor(), r.PartRecords, r.PartVertices); got != want {
		t.Errorf("%v:\nreported %s\n counted %s", c, got, want)
	}
	return a
}

func figures(records, vertices int64, factor float64, partRecords, partVertices []int64) string {
	return fmt.Sprintf("%d records, %d vertices, factor %.9f, by part %v and %v", records, vertices, factor, partRecords, partVertices)
}

// checked runs a trial and verifies it.
func (c trial) checked(t testing.TB) *Result {
	t.Helper()
	r := c.run(t)
	verify(t, c, r)
	return r
}

func sameAssignment(t testing.TB, c trial, got, want []Part) {
	t.Helper()
	for i, part := range want {
		if got[i] != part {
			t.Fatalf("%v: record %d is in part %d, want %d", c, i, got[i], part)
		}
	}
}

func sameResult(t testing.TB, c trial, got, want *Result) {
	t.Helper()
	sameAssignment(t, c, got.Assignment, want.Assignment)
	sameFigures(t, c, got, want)
}

func sameFigures(t testing.TB, c trial, got, want *Result) {
	t.Helper()
	describe := func(r *Result) string {
		return fmt.Sprint(r.Rounds, " rounds, ", figures(r.Records, r.Vertices, r.ReplicationFactor(), r.PartRecords, r.PartVertices))
	}
	if describe(got) != describe(want) {
		t.Fatalf("%v:\n got %s\nwant %s", c, describe(got), describe(want))
	}
}
