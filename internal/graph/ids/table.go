package ids

import (
	"errors"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// errTooMany reports more distinct ids than graph.MaxVertices.
var errTooMany = errors.New("the graph has more vertices than the limit of 2,147,483,647")

const (
	numberSize = 1<<32 - 1 // the size that marks a number
	entrySize  = 32
	inlineSize = 16 // longer names lie outside their entry
	// Workers claim entries and text in blocks, so as to share no counter per id.
	entryBlock = 256
	textBlock  = 16 << 10
)

// A spelling tells one id from all others, but for a long name, whose text
// must be compared too.
type spelling struct {
	// A number and 0; a short name, padded with zeros; or a long name's hash
	// and where its text starts.
	head, tail uint64
	size       uint32 // 0 in an unused entry
	side       uint32 // 1 on the second side of a bipartite graph
}

func (s *spelling) isLong() bool { return s.size > inlineSize && s.size != numberSize }

type entry struct {
	spelling
	key uint64 // the least graph.Key of any appearance; atomic
}

// A table gives each distinct id the index of an entry. Workers insert without
// locks: they fill an entry of their own and publish it by swapping it into an
// empty slot. Only growth shuts them out.
type table struct {
	growing sync.RWMutex
	// A slot holds 32 bits of hash, then an entry's index, or 0. The top bits of
	// the hash are its home, so growth needs no entry. At most half are full.
	slots   []uint64
	entries []entry // entry 0 stays unused
	text    []byte
	threads int
	afford  func(bytes int64) // or nil
	swept   atomic.Int64      // about how many ends Finish has looked at for sparse ids
	peak    int64             // the most that it has asked for
	// The side of an end is its place and this mask, which is 1 or 0.
	sideMask uint32
	// Random, so that no input is slow every time.
	seeds    [2]uint64
	longSeed maphash.Seed

	_                           [64]byte
	claimedEntries, claimedText atomic.Uint64
}

// A claim is the entries and text that one worker may still fill.
type claim struct{ entry, entryEnd, text, textEnd uint64 }

func newTable(threads int) *table {
	t := &table{
		slots:    make([]uint64, 2*entryBlock),
		entries:  make([]entry, entryBlock),
		threads:  threads,
		seeds:    [2]uint64{rand.Uint64(), rand.Uint64()},
		longSeed: maphash.MakeSeed(),
	}
	t.claimedEntries.Store(entryBlock)
	return t
}

// homeShift is how far to shift a hash to get its home among slots.
func homeShift(slots []uint64) uint { return uint(33-bits.Len(uint(len(slots)))) & 31 }

// renew makes sure that c has room for an id of the given size.
func (t *table) renew(c *claim, size uint32) {
	if c.entry == c.entryEnd {
		c.entryEnd = t.claimedEntries.Add(entryBlock)
		c.entry = c.entryEnd - entryBlock
		if c.entry > graph.MaxVertices {
			parallel.Abort(errTooMany)
		}
	}
	if (&spelling{size: size}).isLong() && c.textEnd-c.text < uint64(size) {
		block := max(textBlock, uint64(size))
		c.textEnd = t.claimedText.Add(block)
		c.text = c.textEnd - block
	}
}

// holds reports whether the arrays reach to the end of c.
func (t *table) holds(c *claim) bool {
	return c.entryEnd <= uint64(len(t.entries)) && c.textEnd <= uint64(len(t.text))
}

// grow enlarges the arrays to hold c. The caller's fellow workers are waiting
// for the lock, so it starts a pool of its own on their cores.
func (t *table) grow(c *claim) {
	t.growing.Lock()
	defer t.growing.Unlock()
	if t.holds(c) {
		return
	}
	// While an array moves, its old half and the copy of that are no more than the whole.
	t.need(int64(lengthFor(t.entries, c.entryEnd)*(entrySize+2*8) + lengthFor(t.text, c.textEnd)))
	pool := parallel.NewPool(t.threads, nil)
	defer pool.Close()
	t.text = enlarge(pool, t.text, c.textEnd)
	t.entries = enlarge(pool, t.entries, c.entryEnd)
	if len(t.slots) < 2*len(t.entries) {
		t.rehash(pool)
	}
}

// need announces the bytes that are about to be resident.
func (t *table) need(bytes int64) {
	t.peak = max(t.peak, bytes)
	if t.afford != nil {
		t.afford(bytes)
	}
}

// lengthFor returns the length of s once it is enlarged to hold n.
func lengthFor[T any](s []T, n uint64) int {
	if n <= uint64(len(s)) {
		return len(s)
	}
	return 1 << bits.Len64(n-1)
}

// enlarge returns s, moved to an array of a power of two if it is shorter than n.
func enlarge[T any](pool *parallel.Pool, s []T, n uint64) []T {
	length := lengthFor(s, n)
	if length == len(s) {
		return s
	}
	larger := mem.Alloc[T](length)
	pool.For(len(s), grain, func(_, lo, hi int) { copy(larger[lo:], s[lo:hi]) })
	mem.Free(s)
	return larger
}

func (t *table) rehash(pool *parallel.Pool) {
	slots := mem.Alloc[uint64](2 * len(t.entries))
	shift, mask := homeShift(slots), uint64(len(slots)-1)
	pool.For(len(t.slots), grain, func(_, lo, hi int) {
		for _, slot := range t.slots[lo:hi] {
			for at := slot >> 32 >> shift; slot != 0 && !atomic.CompareAndSwapUint64(&slots[at], 0, slot); {
				at = (at + 1) & mask
			}
		}
	})
	mem.Free(t.slots)
	t.slots = slots
}

// used returns the entries that were claimed, some of which are unused.
func (t *table) used() []entry { return t.entries[:t.claimedEntries.Load()] }

// endLookups frees what only lookups need.
func (t *table) endLookups() {
	mem.Free(t.slots)
	t.slots = nil
}

func (t *table) free() {
	t.endLookups()
	mem.Free(t.entries)
	mem.Free(t.text)
	t.entries, t.text = nil, nil
}
