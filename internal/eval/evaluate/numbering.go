package evaluate

import (
	"encoding/binary"
	"hash/crc32"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/sys/mix"
)

// A numbering gives the vertices of a graph numbers that are the same on every rank, in the order of their keys.
type numbering struct {
	*comm.Directory[graph.Key]
	graph *graph.Graph
	of    renumbering
}

// A renumbering has the number of each vertex of a share, or comm.Absent. Nil leaves the vertices as they are.
type renumbering []uint32

func (r renumbering) at(v graph.Vertex) uint32 {
	if r == nil {
		return uint32(v)
	}
	return r[v]
}

func (j *job) number(g *graph.Graph) *numbering {
	if j.vertices != nil && j.vertices.graph == g {
		return j.vertices
	}
	j.vertices = &numbering{Directory: comm.NewDirectory(j.Comm, g.Keys), graph: g}
	if j.Size() > 1 {
		j.vertices.of = j.vertices.Find(g.Keys)
	}
	return j.vertices
}

// findIn returns the number in g of the vertex with the same id, for each vertex of other.
func (j *job) findIn(g, other *graph.Graph) renumbering {
	keys := slices.Clone(other.Keys)
	if j.SumOf(int64(len(other.Names.Ends))) > 0 {
		j.translateNames(g, other, keys)
	}
	return j.number(g).Find(keys)
}

// translateNames gives the named vertices of other the keys that their names have in g,
// or one that g lacks. The two meet in a dictionary on the rank that the name hashes to.
func (j *job) translateNames(g, other *graph.Graph, keys []graph.Key) {
	dictionary := ids.NewDictionary(j.Pool.Size())
	defer dictionary.Close()
	batches := make([]ids.Batch, j.Pool.Size())
	j.sendNames(g, func(v int) uint64 { return uint64(g.Keys[v]) }, func(lists [][]byte) {
		j.Pool.For(len(lists), 1, func(worker, i, _ int) {
			dictionary.Add(&batches[worker], unpackNames[graph.Key](lists[i], &batches[worker]))
		})
	})

	type reply struct {
		key    graph.Key
		vertex uint64
	}
	replies := comm.NewAllToAll[reply](j.Comm)
	j.sendNames(other, func(v int) uint64 { return uint64(j.Rank())<<32 | uint64(v) }, func(lists [][]byte) {
		senders, codes := make([][]uint64, len(lists)), make([][]uint32, len(lists))
		j.Pool.For(len(lists), 1, func(worker, i, _ int) {
			senders[i] = unpackNames[uint64](lists[i], &batches[worker])
			dictionary.Add(&batches[worker], nil)
			codes[i] = slices.Clone(batches[worker].Ends)
		})
		j.Pool.For(len(lists), 1, func(worker, i, _ int) {
			for n, sender := range senders[i] {
				replies.Send(worker, int(sender>>32), reply{dictionary.Key(codes[i][n]), sender % (1 << 32)})
			}
		})
		j.Exchange(replies)
		replies.Drain(grain, func(_, _ int, items []reply) {
			for _, r := range items {
				keys[r.vertex] = r.key
			}
		})
	})
}

// sendNames sends each name of g, with a tag, to the rank that it hashes to:
//
//	| the tag, 8 bytes | the size of the rest, 4 bytes | the name | its side, 1 byte |
func (j *job) sendNames(g *graph.Graph, tag func(v int) uint64, receive func(lists [][]byte)) {
	const namesPerGrain = 1 << 10
	first := len(g.Keys) - len(g.Names.Ends)
	comm.Stream(j.Comm, len(g.Names.Ends), namesPerGrain, func(q *comm.Queue[byte], worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			name, side := g.Names.At(i), byte(0)
			if g.Bipartite { // a name's key is its first place, which is odd for a V
				side = byte(g.Keys[first+i] & 1)
			}
			list := &q.Outbox(worker)[mix.Of64(uint64(crc32.ChecksumIEEE(name)))%uint64(j.Size())]
			*list = binary.LittleEndian.AppendUint64(*list, tag(first+i))
			*list = binary.LittleEndian.AppendUint32(*list, uint32(len(name)+1))
			*list = append(append(*list, name...), side)
		}
	}, func(q *comm.Queue[byte]) { receive(q.Received()) })
}

// unpackNames fills batch with the names in a list, and returns their tags.
func unpackNames[T ~uint64](list []byte, batch *ids.Batch) (tags []T) {
	batch.Reset(nil)
	for len(list) > 0 {
		end := 12 + binary.LittleEndian.Uint32(list[8:])
		tags = append(tags, T(binary.LittleEndian.Uint64(list)))
		batch.AddCopy(list[12:end])
		list = list[end:]
	}
	return tags
}
