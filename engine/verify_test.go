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
	cap, floor []int64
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
	a := &audit{
		load:    make([]int64, c.opts.Parts),
		shares:  map[Edge]map[Part]int64{},
		holders: map[uint64]map[Part]bool{},
	}
	a.cap, a.floor = c.bounds()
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

// bounds counts in hundredths, which is as fine as the trials' numbers are.
func (c trial) bounds() (caps, floors []int64) {
	hundredths := func(x float64) int64 { return int64(math.Round(100 * x)) }
	m, percent, weights := int64(len(c.edges)), hundredths(cmp.Or(c.opts.Imbalance, 1.1)), slices.Repeat([]int64{1}, c.opts.Parts)
	total, spare := int64(len(weights)), m
	for p, capacity := range c.opts.Capacities {
		weights[p] = hundredths(capacity)
		total += weights[p] - 1
	}
	var inUse int64
	for _, w := range weights {
		inUse += min(w, 1)
		caps, floors = append(caps, (percent*m*w+100*total-1)/(100*total)), append(floors, m*w/(2*total))
		spare -= m * w / (2 * total)
	}
	for p := range floors {
		if c.opts.Method == DNE {
			floors[p] = 0
		} else if floors[p] == 0 && spare > 0 && m >= inUse && weights[p] > 0 {
			floors[p], spare = 1, spare-1
		}
	}
	return caps, floors
}

func (a *audit) legal(p Part, load int64) bool { return a.floor[p] <= load && load <= a.cap[p] }

// outOfBounds returns a part that is over its cap or under its floor, or -1.
func (a *audit) outOfBounds() int {
	for p, load := range a.load {
		if !a.legal(Part(p), load) {
			return p
		}
	}
	return -1
}

// verify checks promises 1 to 3, and the figures of the result.
func verify(t testing.TB, c trial, r *Result) *audit {
	t.Helper()
	if len(r.Assignment) != len(c.edges) || int(slices.Max(r.Assignment)) >= c.opts.Parts {
		t.Fatalf("%v: %d records are assigned, to parts up to %d", c, len(r.Assignment), slices.Max(r.Assignment))
	}
	a := newAudit(c, r.Assignment)
	if p := a.outOfBounds(); p >= 0 {
		t.Errorf("%v: part %d holds %d records, want %d to %d", c, p, a.load[p], a.floor[p], a.cap[p])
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
