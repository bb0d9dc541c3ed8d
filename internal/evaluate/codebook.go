package evaluate

import (
	"fmt"
	"hash/maphash"
	"math/bits"
	"slices"
	"sync"

	"cleave/internal/graph"
	"cleave/internal/input/edgelist"
)

// A code stands for an id in 36 bits. A plain number below firstName is its
// own code, so the usual file needs no table; every other id is looked up.
type code uint64

const (
	firstName  code = 1 << 35
	nameShards      = 1 << 8
)

// A codebook gives ids their codes. With a graph it is fixed from the start,
// and also translates between codes and the graph's vertices.
type codebook struct {
	seed   maphash.Seed
	shards [nameShards]struct {
		sync.Mutex
		codes map[string]code
		_     [48]byte
	}

	g *graph.Graph
	// numbers are the keys below firstName; the vertices after them take the
	// codes from firstName in order.
	numbers []graph.Key
	// directory[i] is the first of numbers that is at least i<<shift.
	directory []uint32
	shift     int
}

func newCodebook(pool crew, g *graph.Graph) *codebook {
	b := &codebook{seed: maphash.MakeSeed(), g: g}
	for i := range b.shards {
		b.shards[i].codes = map[string]code{}
	}
	if g == nil {
		return b
	}
	small, _ := slices.BinarySearch(g.Keys, graph.Key(firstName))
	b.numbers = g.Keys[:small]
	pool.For(len(g.Keys)-small, recordGrain, func(_, lo, hi int) {
		var id []byte
		for i := lo; i < hi; i++ {
			id = g.AppendID(id[:0], graph.Vertex(small+i))
			shard := &b.shards[b.shardOf(id)]
			shard.Lock()
			shard.codes[string(id)] = firstName + code(i)
			shard.Unlock()
		}
	})
	return b
}

func (b *codebook) shardOf(id []byte) uint64 { return maphash.Bytes(b.seed, id) % nameShards }

// encode may be called by many workers at once.
func (b *codebook) encode(id []byte) (code, error) {
	if number, ok := digits(id, uint64(firstName)); ok && code(number) < firstName && (len(id) == 1 || id[0] != '0') {
		return code(number), nil
	}
	index := b.shardOf(id)
	shard := &b.shards[index]
	if b.g != nil {
		if c, ok := shard.codes[string(id)]; ok {
			return c, nil
		}
		return 0, foreignID(string(id))
	}
	shard.Lock()
	defer shard.Unlock()
	c, ok := shard.codes[string(id)]
	if !ok {
		c = firstName + code(len(shard.codes))*nameShards + code(index)
		shard.codes[string(id)] = c
	}
	return c, nil
}

func foreignID(id string) error {
	return fmt.Errorf("the graph has no vertex %.40q; check that this is the right graph, and that the tool kept its ids", id)
}

// oddNumber returns the least name that is a number in an unusual spelling, such
// as 007 or 7.0, or "". With a graph, its reader has said so already.
func (b *codebook) oddNumber() (least string) {
	if b.g != nil {
		return ""
	}
	odd, words := 0, 0
	var text []byte
	for i := range b.shards {
		for id := range b.shards[i].codes {
			if text = append(text[:0], id...); !edgelist.IsNumeric(text) {
				words++
			} else if !edgelist.IsInteger(text) {
				if odd++; least == "" || id < least {
					least = id
				}
			}
		}
	}
	// Among many hashes, a few look like numbers by chance.
	if odd <= words/10 {
		return ""
	}
	return least
}

func (b *codebook) codeOf(v graph.Vertex) code {
	if int(v) < len(b.numbers) {
		return code(b.numbers[v])
	}
	return firstName + code(int(v)-len(b.numbers))
}

// buildDirectory must run before vertexOf.
func (b *codebook) buildDirectory() {
	if len(b.numbers) == 0 {
		return
	}
	largest := b.numbers[len(b.numbers)-1]
	b.shift = max(bits.Len64(uint64(largest))-bits.Len(uint(len(b.numbers))), 0)
	b.directory = make([]uint32, largest>>b.shift+2)
	for _, number := range b.numbers {
		b.directory[number>>b.shift+1]++
	}
	for i := range len(b.directory) - 1 {
		b.directory[i+1] += b.directory[i]
	}
}

func (b *codebook) vertexOf(c code) (v graph.Vertex, ok bool) {
	if c >= firstName {
		return graph.Vertex(len(b.numbers)) + graph.Vertex(c-firstName), true
	}
	i := int(c >> b.shift)
	if i+1 >= len(b.directory) {
		return 0, false
	}
	at, ok := slices.BinarySearch(b.numbers[b.directory[i]:b.directory[i+1]], graph.Key(c))
	return graph.Vertex(b.directory[i]) + graph.Vertex(at), ok
}
