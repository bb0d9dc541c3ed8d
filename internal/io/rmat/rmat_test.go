package rmat

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"testing"

	"cleave/internal/sys/parallel"
)

func all(s Spec) []uint64 {
	ids := make([]uint64, 2*s.Records())
	s.Fill(0, ids)
	return ids
}

func TestValidate(t *testing.T) {
	for spec, valid := range map[Spec]bool{
		{1, 1, 0}: true, {30, 1024, 1}: true, {48, 256, 1}: true,
		{0, 1, 1}: false, {-1, 1, 1}: false, {49, 1, 1}: false, {10, 0, 1}: false, {48, 257, 1}: false, {1, math.MaxInt, 1}: false,
	} {
		if err := spec.Validate(); (err == nil) != valid {
			t.Errorf("%+v gave %v", spec, err)
		}
	}
}

func TestExpectedVerticesAreNearTheCount(t *testing.T) {
	for _, spec := range []Spec{{12, 1, 1}, {14, 16, 2}, {10, 256, 3}} {
		ids := all(spec)
		slices.Sort(ids)
		count, expected := len(slices.Compact(ids)), spec.ExpectedVertices()
		if math.Abs(float64(expected)/float64(count)-1) > 0.05 {
			t.Errorf("%+v has %d vertices, and %d were expected", spec, count, expected)
		}
	}
}

func TestSharesJoinToTheWhole(t *testing.T) {
	spec := Spec{11, 3, 5}
	whole := all(spec)
	for _, shares := range []int{2, 7, 1000} {
		joined := make([]uint64, len(whole))
		for i := range shares {
			lo, hi := parallel.Share(int(spec.Records()), i, shares)
			spec.Fill(int64(lo), joined[2*lo:2*hi])
		}
		if !slices.Equal(joined, whole) {
			t.Errorf("%d shares differ from the whole", shares)
		}
	}
	spec.Seed++
	if slices.Equal(all(spec), whole) {
		t.Error("another seed gave the same graph")
	}
}

// Users name a graph by its Spec, so its records must not change.
func TestRecordsAreStable(t *testing.T) {
	got := make([]uint64, 4)
	Spec{36, 16, 1}.Fill(1<<39, got)
	if want := []uint64{0xaac339a40, 0xa6e6d4cb7, 0xf7379729b, 0xf516e8225}; !slices.Equal(got, want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

func TestTableHoldsTheExactWeights(t *testing.T) {
	got := map[uint32]uint64{}
	for _, column := range quadrants() {
		got[column.outcome[0]] += column.split
		got[column.outcome[1]] += columnHeight - column.split
	}
	delete(got, 0) // it takes up the rounding of the others
	for outcome, sum := range got {
		if want := weight(outcome>>16, outcome&0xffff); sum != want {
			t.Errorf("outcome %#x has weight %d, want %d", outcome, sum, want)
		}
	}
}

// unscrambled returns the ids of spec as the quadrants gave them, and checks
// that the scrambler is a permutation that hides the degree.
func unscrambled(t *testing.T, spec Spec) []uint64 {
	s, inverse := newScrambler(spec.Scale, mix(spec.Seed+golden)), map[uint64]uint64{}
	for id := range uint64(1) << spec.Scale {
		inverse[s.apply(id)] = id
	}
	if len(inverse) != 1<<spec.Scale {
		t.Fatalf("%+v: the scrambler merges ids", spec)
	}
	ids, ones := all(spec), 0
	for i, id := range ids {
		if id>>spec.Scale != 0 {
			t.Fatalf("%+v: id %d is out of range", spec, id)
		}
		ids[i], ones = inverse[id], ones+bits.OnesCount64(id)
	}
	if share := float64(ones) / float64(len(ids)*spec.Scale); spec.Scale > 10 && math.Abs(share-0.5) > 0.05 {
		t.Errorf("%+v: %.2f of the ids' bits are set, so they are not scrambled", spec, share)
	}
	return ids
}

// Any two levels, of one record or of consecutive ones, are independent and
// have Graph500's chances.
func TestQuadrantStatistics(t *testing.T) {
	chance := [4]float64{0.57, 0.19, 0.19, 0.05}
	for _, spec := range []Spec{{1, 1 << 15, 0}, {7, 512, 1}, {10, 64, 2}, {16, 1, 3}} {
		ids, n := unscrambled(t, spec), int(spec.Records())-1
		quadrant := func(record, level int) uint64 {
			record, level = record+level/spec.Scale, level%spec.Scale
			return ids[2*record]>>level&1<<1 | ids[2*record+1]>>level&1
		}
		for a := range spec.Scale {
			for b := a + 1; b < 2*spec.Scale; b++ {
				var counts [16]float64
				for record := range n {
					counts[quadrant(record, a)*4+quadrant(record, b)]++
				}
				for cell, got := range counts {
					if want := float64(n) * chance[cell/4] * chance[cell%4]; math.Abs(got-want) > 5*math.Sqrt(want) {
						t.Fatalf("%+v, levels %d and %d: cell %d holds %.0f, want about %.0f", spec, a, b, cell, got, want)
					}
				}
			}
		}
	}
}

func TestWrite(t *testing.T) {
	for _, spec := range []Spec{{1, 1, 1}, {3, 37, 2}, {14, 5, 3}} {
		var want []byte
		for pair := range slices.Chunk(all(spec), 2) {
			want = fmt.Appendf(want, "%d\t%d\n", pair[0], pair[1])
		}
		for _, threads := range []int{1, 3} {
			var got bytes.Buffer
			pool := parallel.NewPool(threads, nil)
			if err := Write(t.Context(), pool, &got, spec); err != nil || !bytes.Equal(got.Bytes(), want) {
				t.Errorf("%+v on %d threads: wrong text, or %v", spec, threads, err)
			}
			pool.Close()
		}
	}
}

func TestDigits(t *testing.T) {
	pairs := [][]uint64{{0, 1<<maxScale - 1}}
	for power := uint64(1); power < 1<<maxScale; power *= 10 {
		pairs = append(pairs, []uint64{power - 1, power})
	}
	for four := range uint64(10000) {
		pairs = append(pairs, []uint64{four * 10001, four*1e8 + 9999 - four})
	}
	for _, pair := range pairs {
		if got, want := string(appendPairs([]byte("#"), pair)), fmt.Sprintf("#%d\t%d\n", pair[0], pair[1]); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
}

func TestWriteStops(t *testing.T) {
	pool := parallel.NewPool(2, nil)
	defer pool.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Write(ctx, pool, io.Discard, Spec{40, 16, 1}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Write gave %v", err)
	}
	if Write(t.Context(), pool, io.Discard, Spec{}) == nil {
		t.Error("a Spec that is not valid was written")
	}
}

func BenchmarkFill(b *testing.B) {
	ids := make([]uint64, 2*1000)
	for b.Loop() {
		Spec{26, 16, 1}.Fill(0, ids)
	}
}

func BenchmarkLines(b *testing.B) {
	var text []byte
	for first := 0; b.Loop(); first += 1000 {
		text = Spec{26, 16, 1}.appendLines(text[:0], first, first+1000)
	}
}
