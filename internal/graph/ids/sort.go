package ids

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A wideNumber is a number in the table, with the index of its entry.
type wideNumber struct {
	value uint64
	entry uint32
}

// sortedNumbers returns the numbers among entries in ascending order, in an
// array from mem.Alloc. It is a sample sort: each worker deals its share into
// buckets between sampled bounds, and then the buckets are sorted one by one.
func sortedNumbers(pool *parallel.Pool, entries []entry) []wideNumber {
	shares := pool.Size()
	bounds := sampleBounds(entries, min(8*shares, len(entries)/1024))
	buckets := len(bounds) + 1
	next := make([]int, shares*buckets) // by share, then bucket
	deal := func(place func(at, index int)) {
		pool.Run(shares, func(share int) {
			own := slices.Clone(next[share*buckets:][:buckets])
			lo, hi := parallel.Share(len(entries), share, shares)
			for i := lo; i < hi; i++ {
				if e := &entries[i]; e.size == numberSize {
					bucket, _ := slices.BinarySearch(bounds, e.key)
					place(own[bucket], i)
					own[bucket]++
				}
			}
			copy(next[share*buckets:], own)
		})
	}
	deal(func(int, int) {})
	cell := func(i int) *int { return &next[i%shares*buckets+i/shares] }
	total := prefixSums(pool, len(next), func(i int) int { return *cell(i) }, func(i, before int) { *cell(i) = before })
	numbers := mem.Alloc[wideNumber](total)
	deal(func(at, index int) { numbers[at] = wideNumber{entries[index].key, uint32(index)} })

	// The last share has now reached the end of every bucket.
	edges := append([]int{0}, next[(shares-1)*buckets:]...)
	pool.For(buckets, 1, func(_, bucket, _ int) {
		slices.SortFunc(numbers[edges[bucket]:edges[bucket+1]], func(a, b wideNumber) int {
			return cmp.Compare(a.value, b.value)
		})
	})
	return numbers
}

// sampleBounds returns up to n ascending numbers that cut those of entries evenly.
func sampleBounds(entries []entry, n int) []uint64 {
	const samplesPerBound = 16
	var samples, bounds []uint64
	for range n * samplesPerBound {
		if e := &entries[rand.IntN(len(entries))]; e.size == numberSize {
			samples = append(samples, e.key)
		}
	}
	slices.Sort(samples)
	for i := samplesPerBound - 1; i < len(samples); i += samplesPerBound {
		bounds = append(bounds, samples[i])
	}
	return bounds
}
