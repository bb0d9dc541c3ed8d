package ids

import (
	"math/bits"
	"sync/atomic"

	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// grain is the items that a worker takes at a time in a pass.
const grain = 1 << 15

// A rankSet is a bitmap that also says how many members lie below a number. It
// puts numbers from a narrow range in order, for two bits a number.
type rankSet []rankWord

type rankWord struct{ bits, below uint32 }

func newRankSet(limit uint64) rankSet { return mem.Alloc[rankWord](int((limit + 31) / 32)) }

// add may run on many goroutines. It looks first, so that a word stays shared
// between their caches once its bits are set.
func (s rankSet) add(n uint64) {
	word, bit := &s[n/32].bits, uint32(1)<<(n%32)
	if atomic.LoadUint32(word)&bit == 0 {
		atomic.OrUint32(word, bit)
	}
}

// seal prepares for rank, after the last add, and returns the number of members.
func (s rankSet) seal(pool *parallel.Pool) int {
	return prefixSums(pool, len(s),
		func(i int) int { return bits.OnesCount32(s[i].bits) },
		func(i, below int) { s[i].below = uint32(below) })
}

func (s rankSet) rank(n uint64) uint32 {
	word := s[n/32]
	return word.below + uint32(bits.OnesCount32(word.bits&(1<<(n%32)-1)))
}

// each calls visit with every member and its rank, on many goroutines.
func (s rankSet) each(pool *parallel.Pool, visit func(n uint64, rank uint32)) {
	pool.For(len(s), grain/32, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			for word := s[i]; word.bits != 0; word.bits &= word.bits - 1 {
				visit(uint64(32*i+bits.TrailingZeros32(word.bits)), word.below)
				word.below++
			}
		}
	})
}

// prefixSums gives each of n items the sum of the sizes before it, and returns
// the sum of all. Set may overwrite the size of its own item.
func prefixSums(pool *parallel.Pool, n int, size func(i int) int, set func(i, before int)) int {
	sums := make([]int, (n+grain-1)/grain+1)
	pool.For(n, grain, func(_, lo, hi int) {
		sum := 0
		for i := lo; i < hi; i++ {
			sum += size(i)
		}
		sums[lo/grain+1] = sum
	})
	for i := 1; i < len(sums); i++ {
		sums[i] += sums[i-1]
	}
	pool.For(n, grain, func(_, lo, hi int) {
		for i, sum := lo, sums[lo/grain]; i < hi; i++ {
			before := sum
			sum += size(i)
			set(i, before)
		}
	})
	return sums[len(sums)-1]
}
