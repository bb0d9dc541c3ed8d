package shard

import (
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// A note, in a letter to another shard, is the key of a vertex and some values.

// Vertex returns the local number of a key, if the shard has it.
func (s *Shard) Vertex(key graph.Key) (graph.Vertex, bool) {
	if s.Alone() {
		v, found := slices.BinarySearch(s.Keys, key)
		return graph.Vertex(v), found
	}
	v := s.index.lookUp(key, false)
	return v, v != missing
}

// ReadVertex reads the key of a vertex that this shard must have.
func (s *Shard) ReadVertex(body *comm.Reader) graph.Vertex {
	v, found := s.Vertex(graph.Key(body.Uint()))
	if !found {
		parallel.Abort(comm.ErrMalformed)
	}
	return v
}

// FindVertices finds at most 64 keys, all of which this shard must have. It is not for a lone shard.
func (s *Shard) FindVertices(keys []graph.Key, found []graph.Vertex) {
	s.index.prefetch(keys)
	for i, key := range keys {
		if found[i] = s.index.lookUp(key, false); found[i] == missing {
			parallel.Abort(comm.ErrMalformed)
		}
	}
}

// IsHome reports whether this shard keeps the totals of v.
func (s *Shard) IsHome(v graph.Vertex) bool {
	return s.Alone() || s.Grid.Home(s.Keys[v]) == s.Post.Shard()
}

// ToHome starts a note on v, with its key, in the letter to its home.
func (s *Shard) ToHome(worker int, v graph.Vertex) *comm.Writer {
	letter := s.Post.To(worker, s.Grid.Home(s.Keys[v]))
	letter.Uint(uint64(s.Keys[v]))
	return letter
}

// ToHolders writes the key of v and some values to the other shards of its row and column.
func (s *Shard) ToHolders(worker int, v graph.Vertex, values ...uint64) {
	key, self := s.Keys[v], s.Post.Shard()
	s.Grid.Holders(key, func(shard int) {
		if shard != self {
			letter := s.Post.To(worker, shard)
			letter.Uint(uint64(key))
			for _, x := range values {
				letter.Uint(x)
			}
		}
	})
}

// Values are those of a note, and zeros.
type Values [3]uint64

// ReadNotes calls visit, from several workers, for each note of the last delivery
// on a vertex that this shard has. Every note must have the same number of values.
func (s *Shard) ReadNotes(values int, visit func(worker int, v graph.Vertex, values Values)) {
	s.Post.Read(func(worker, _ int, body *comm.Reader) {
		var keys [keyBatch]graph.Key
		var rest [keyBatch]Values
		n := 0
		for ; n < keyBatch && body.More(); n++ {
			keys[n] = graph.Key(body.Uint())
			for i := range values {
				rest[n][i] = body.Uint()
			}
		}
		s.index.prefetch(keys[:n])
		for i, key := range keys[:n] {
			if v := s.index.lookUp(key, false); v != missing {
				visit(worker, v, rest[i])
			}
		}
	})
}
