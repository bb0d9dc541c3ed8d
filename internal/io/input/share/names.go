package share

// The ranks agree on the key of a name through a distributed hash table. They send
// their names to the owners in rounds of bounded size, so no rank holds all names.

import (
	"hash/crc32"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/sys/parallel"
)

// roundSize bounds the bytes that a rank sends in a round, but for one id.
const roundSize = 256 << 10

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// owner returns the rank that holds the entry of id.
func (g *Group) owner(id []byte) int {
	hash := crc32.Checksum(id, castagnoli) * 0x9e3779b1
	return int(uint64(hash) * uint64(g.comm.Size()) >> 32)
}

// A round is one all-to-all of ids.
type round struct {
	lo, hi   int        // the ids that this rank sent
	received [][]uint32 // by sender, their codes in this rank's dictionary
}

// sendToOwners enters n ids, each with its key, in the dictionaries of their owners.
func (g *Group) sendToOwners(dictionary *ids.Dictionary, n int, id func(i int) ([]byte, graph.Key)) (rounds []round) {
	decoders := make([]decoder, g.comm.Pool.Size())
	queue := comm.NewAllToAll[byte](g.comm)
	for lo := 0; ; {
		r := round{lo: lo, hi: lo, received: make([][]uint32, g.comm.Size())}
		for size := 0; r.hi < n && size < roundSize; r.hi++ {
			text, key := id(r.hi)
			message := (*comm.Writer)(&queue.Outbox(0)[g.owner(text)])
			before := len(*message)
			message.Uint(uint64(key &^ graph.Named))
			message.Bytes(text)
			size += len(*message) - before
		}
		unsent := comm.Sum{int64(n - r.hi)}
		messages := exchange(g, queue, unsent)
		g.comm.Pool.For(len(messages), 1, func(worker, from, _ int) {
			r.received[from] = decoders[worker].enter(dictionary, messages[from])
		})
		queue.Clear()
		rounds, lo = append(rounds, r), r.hi
		if unsent[0] == 0 {
			return rounds
		}
	}
}

// A decoder has the buffers of one worker.
type decoder struct {
	batch ids.Batch
	text  []byte
	keys  []graph.Key
	_     [64]byte
}

// enter adds the ids of a message to dictionary, and returns their codes.
func (d *decoder) enter(dictionary *ids.Dictionary, message comm.Reader) []uint32 {
	d.text = slices.Grow(append(d.text[:0], message...), ids.Padding)
	d.batch.Reset(d.text)
	d.keys = d.keys[:0]
	for message.More() {
		d.keys = append(d.keys, graph.Named|graph.Key(message.Uint()))
		size := len(message.Bytes())
		if size == 0 {
			parallel.Abort(comm.ErrMalformed)
		}
		end := len(d.text) - len(message)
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
	dictionary := ids.NewDictionary(g.comm.Pool.Size())
	defer dictionary.Close()
	defer g.comm.Trim()
	var sided []byte
	spell := func(i int) []byte {
		if !share.Bipartite {
			return share.Names.At(i)
		}
		// A key is a place, and the places of the second side are odd.
		sided = append(append(sided[:0], share.Names.At(i)...), byte(keys[i]&1))
		return sided
	}
	rounds := g.sendToOwners(dictionary, len(keys), func(i int) ([]byte, graph.Key) { return spell(i), keys[i] + offset })

	// Replies come in the order of the requests, so they need no names.
	queue := comm.NewAllToAll[graph.Key](g.comm)
	for _, r := range rounds {
		g.comm.Pool.For(len(r.received), 1, func(_, rank, _ int) {
			replies := queue.Outbox(0)[rank]
			for _, code := range r.received[rank] {
				replies = append(replies, dictionary.Key(code))
			}
			queue.Outbox(0)[rank] = replies
		})
		replies := exchange(g, queue)
		for i := r.lo; i < r.hi; i++ {
			owner := g.owner(spell(i))
			if len(replies[owner]) == 0 {
				parallel.Abort(comm.ErrMalformed)
			}
			keys[i], replies[owner] = replies[owner][0], replies[owner][1:]
		}
		queue.Clear()
	}
	return graph.Named + offset
}
