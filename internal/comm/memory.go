package comm

import (
	"sync/atomic"

	"cleave/internal/sys/parallel"
)

// A Memory is a group of shards in one process. Messages are lent, not copied.
type Memory struct {
	posted  [2][][][]byte // by parity of the swap, then by sender
	arrived parallel.Counter
	failure atomic.Pointer[error]
}

// NewMemory returns a group of the given size.
func NewMemory(shards int) *Memory {
	return &Memory{posted: [2][][][]byte{make([][][]byte, shards), make([][][]byte, shards)}}
}

// Member returns the end of one shard. Call it once for each.
func (m *Memory) Member(shard int) Transport {
	return &member{group: m, shard: shard, in: make([][]byte, len(m.posted[0]))}
}

// Fail makes every AllToAll, waiting or yet to come, return the first err given.
func (m *Memory) Fail(err error) {
	if m.failure.CompareAndSwap(nil, &err) {
		for range m.posted[0] {
			m.arrived.Add()
		}
	}
}

// Err returns the first error given to Fail, or nil.
func (m *Memory) Err() error {
	if err := m.failure.Load(); err != nil {
		return *err
	}
	return nil
}

type member struct {
	group *Memory
	shard int
	swaps uint64
	in    [][]byte
}

func (e *member) Shard() int  { return e.shard }
func (e *member) Shards() int { return len(e.in) }

func (e *member) AllToAll(out [][]byte) ([][]byte, error) {
	if err := e.group.Err(); err != nil {
		return nil, err
	}
	e.swaps++
	posted := e.group.posted[e.swaps&1]
	posted[e.shard] = out
	e.group.arrived.Add()
	e.group.arrived.Wait(e.swaps * uint64(len(posted)))
	if err := e.group.Err(); err != nil {
		return nil, err
	}
	for from := range posted {
		e.in[from] = posted[from][e.shard]
	}
	return e.in, nil
}
