// Package comm is the only way in which shards talk to each other.
package comm

// A Transport is one shard's end of a group whose members move in step: each
// calls AllToAll the same number of times.
type Transport interface {
	// Shard returns this member's number, from 0.
	Shard() int
	// Shards returns the size of the group.
	Shards() int
	// AllToAll sends out[i] to shard i, itself included, and returns what each
	// shard sent to this one. The result is valid until the next call. The
	// caller leaves out untouched until that next call has returned.
	AllToAll(out [][]byte) (in [][]byte, err error)
}
