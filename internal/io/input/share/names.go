package share

// Each id has a home rank, by its hash. Ranks send their ids home in rounds of
// bounded size, so a home holds its part of all the ids, and nobody holds more.

import (
	"hash/crc32"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/input/ids"
	"cleave/internal/sys/parallel"
)

// roundSize bounds the bytes that a rank sends in a round, but for one id.
const roundSize = 256 << 10

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// home returns the rank that looks after id. Every host must agree on it.
func (g *Group) home(id []byte) int {
	hash := crc32.Checksum(id, castagnoli) * 0x9e3779b1
	return int(uint64(hash) * uint64(g.post.Shards()) >> 32)
}

// A round is one delivery of ids to their homes.
type round struct {
	lo, hi   int        // the ids that this rank sent
	received [][]uint32 // by sender, their codes in this rank's dictionary
}

// sendHome enters n ids, each with its key, in the dictionaries of their homes.
func (g *Group) sendHome(dictionary *ids.Dictionary, n int, id func(i int) ([]byte, graph.Key)) (rounds []round) {
	desks := make([]desk, g.pool.Size())
	for lo, more := 0, true; more; {
		r := round{lo: lo, hi: lo, received: make([][]uint32, g.post.Shards())}
		for size := 0; r.hi < n && size < roundSize; r.hi++ {
			text, key := id(r.hi)
			letter := g.post.To(0, g.home(text))
			size -= len(*letter)
			letter.Uint(uint64(key &^ graph.Named))
			letter.Bytes(text)
			size += len(*letter)
		}
		_, left := g.Sum(n - r.hi)
		g.post.Read(func(worker, from int, letter *comm.Reader) {
			r.received[from] = desks[worker].enter(dictionary, letter)
		})
		rounds, lo, more = append(rounds, r), r.hi, left > 0
	}
	return rounds
}

// A desk is what one worker needs to enter letters in a dictionary.
type desk struct {
	batch ids.Batch
	text  []byte
	keys  []graph.Key
	_     [64]byte
}

// enter consumes letter, and returns the codes of its ids.
func (d *desk) enter(dictionary *ids.Dictionary, letter *comm.Reader) []uint32 {
	d.text = slices.Grow(append(d.text[:0], *letter...), ids.Padding)
	d.batch.Reset(d.text)
	d.keys = d.keys[:0]
	for letter.More() {
		d.keys = append(d.keys, graph.Named|graph.Key(letter.Uint()))
		size := len(letter.Bytes())
		if size == 0 {
			parallel.Abort(comm.ErrMalformed)
		}
		end := len(d.text) - len(*letter)
		d.batch.AddName(end-size, end)
	}
	dictionary.Add(&d.batch, d.keys)
	return slices.Clone(d.batch.Ends)
}

// SettleNames gives the named vertices of a share, keyed by their places in it,
// the keys that they have in the whole input. It returns the least key of a
// name that no lower rank has.
func (g *Group) SettleNames(share *graph.Graph) (firstNew graph.Key) {
	keys := share.Keys[len(share.Keys)-len(share.Names.Ends):]
	if _, names := g.Sum(len(keys)); names == 0 || g.Alone() {
		return graph.Named
	}
	before, _ := g.Sum(len(share.Records))
	offset := graph.Key(2 * before)
	dictionary := ids.NewDictionary(g.pool.Size())
	defer dictionary.Close()
	defer g.post.Trim()
	var sided []byte
	spell := func(i int) []byte {
		if !share.Bipartite {
			return share.Names.At(i)
		}
		// A key is a place, and the places of the second side are odd.
		sided = append(append(sided[:0], share.Names.At(i)...), byte(keys[i]&1))
		return sided
	}
	rounds := g.sendHome(dictionary, len(keys), func(i int) ([]byte, graph.Key) { return spell(i), keys[i] + offset })

	// Answers come in the order of the questions, so they need no names.
	answers := make([]comm.Reader, g.post.Shards())
	for _, r := range rounds {
		g.pool.For(len(r.received), 1, func(worker, rank, _ int) {
			letter := g.post.To(worker, rank)
			for _, code := range r.received[rank] {
				letter.Uint(uint64(dictionary.Key(code) &^ graph.Named))
			}
		})
		g.post.Deliver(nil)
		g.post.Read(func(_, from int, letter *comm.Reader) { answers[from], *letter = *letter, nil })
		for i := r.lo; i < r.hi; i++ {
			keys[i] = graph.Named | graph.Key(answers[g.home(spell(i))].Uint())
		}
	}
	return graph.Named + offset
}
