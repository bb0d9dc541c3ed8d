// Package exchange is the only way in which shards talk to each other.
package exchange

// An Exchange is one shard's end of a group whose members move in step: each
// calls Swap the same number of times.
type Exchange interface {
	// Shard returns this member's number, from 0.
	Shard() int
	// Shards returns the size of the group.
	Shards() int
	// Swap sends out[i] to shard i, itself included, and returns what each
	// shard sent to this one. The result is valid until the next call. The
	// caller leaves out untouched until that next call has returned.
	Swap(out [][]byte) (in [][]byte, err error)
}
