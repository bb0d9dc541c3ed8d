package comm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"cleave/internal/sys/parallel"
)

const workers = 3

// onShards runs job on every shard of some hosts, which have the given numbers of shards.
func onShards(ctx context.Context, hosts []int, job func(c *Comm) error) error {
	return errors.Join(together(len(hosts), func(_ *Memory, host Transport) error {
		local := NewMemory(hosts[host.Shard()])
		members, err := Members(local, host)
		if err != nil {
			return err
		}
		return errors.Join(together(len(members), func(_ *Memory, member Transport) error {
			pool := parallel.NewPool(workers, nil)
			defer pool.Close()
			err := parallel.Catch(func() error { return job(New(ctx, members[member.Shard()], pool)) })
			if err != nil {
				local.Fail(err)
			}
			return err
		})...)
	})...)
}

func inEveryLayout(t *testing.T, job func(c *Comm) error) {
	for _, hosts := range [][]int{{1}, {3}, {1, 1}, {2, 1, 3}} {
		if err := onShards(t.Context(), hosts, job); err != nil {
			t.Errorf("hosts with %v shards: %v", hosts, err)
		}
	}
}

func TestQueuesDeliverEachItemOnce(t *testing.T) {
	type item struct{ from, to, index int32 }
	inEveryLayout(t, func(c *Comm) error {
		self, toOne, toAll := int32(c.Rank()), NewAllToAll[item](c), NewAllGather[item](c)
		for step, n := range []int{5, 0, 1000, 1, 1000, 0, 7} {
			c.Pool.For(n, 3, func(worker, lo, hi int) {
				for i := int32(lo); i < int32(hi); i++ {
					toAll.Add(worker, item{self, -1, i})
					for to := range c.Size() {
						toOne.Send(worker, to, item{self, int32(to), i})
					}
				}
			})
			c.Exchange(toOne, toAll)
			for to, q := range map[int32]*Queue[item]{self: toOne, -1: toAll} {
				seen, total := make([]atomic.Int32, n*c.Size()), q.Len()
				q.Drain(7, func(_, from int, items []item) {
					for _, it := range items {
						if int(it.from) == from && it.to == to {
							seen[from*n+int(it.index)].Add(1)
						}
					}
				})
				for i := range seen {
					if seen[i].Load() != 1 || total != len(seen) {
						return fmt.Errorf("step %d: item %d came %d times, among %d", step, i, seen[i].Load(), total)
					}
				}
			}
			if step == 2 {
				c.Trim()
			}
		}
		return nil
	})
}

func TestSumAndMaxPass32Bits(t *testing.T) {
	inEveryLayout(t, func(c *Comm) error {
		self, size := int64(c.Rank()), int64(c.Size())
		sums, largest := Sum{1 << 40, -self, 0}, Max{self << 40, -1 - self}
		c.Exchange(sums, largest)
		if !slices.Equal(sums, Sum{size << 40, -size * (size - 1) / 2, 0}) || !slices.Equal(largest, Max{(size - 1) << 40, -1}) {
			return fmt.Errorf("sums %v, largest %v", sums, largest)
		}
		return nil
	})
}

func TestReplicateFillsUnequalRanges(t *testing.T) {
	inEveryLayout(t, func(c *Comm) error {
		starts := make([]int, c.Size()+1)
		for i := range c.Size() {
			starts[i+1] = starts[i] + []int{600_001, 0, 1}[i%3] // the first takes several steps
		}
		array := make([]int32, starts[c.Size()])
		for i := starts[c.Rank()]; i < starts[c.Rank()+1]; i++ {
			array[i] = int32(i)
		}
		Replicate(c, array, starts)
		for i, x := range array {
			if int(x) != i {
				return fmt.Errorf("element %d is %d", i, x)
			}
		}
		return nil
	})
}

func TestDirectoryNumbersTheKeysOfAllShards(t *testing.T) {
	inEveryLayout(t, func(c *Comm) error {
		// The shards' even keys overlap, and only the last has enough for several rounds.
		most := 8 * workers * questionGrain
		keys := make([]uint64, 10*c.Rank())
		if c.Rank() == c.Size()-1 {
			keys = make([]uint64, most)
		}
		for i := range keys {
			keys[i] = 2 * uint64(i)
		}
		d := NewDirectory(c, keys)
		want := []uint32{0, Absent, 11, uint32(most - 1), Absent}
		got := d.Find([]uint64{0, 21, 22, 2 * uint64(most-1), 2 * uint64(most)})
		if d.Total() != int64(most) || !slices.Equal(got, want) {
			return fmt.Errorf("%d keys, and numbers %v; want %d and %v", d.Total(), got, most, want)
		}
		return nil
	})
}

func TestExchangeStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := onShards(ctx, []int{3}, func(c *Comm) error {
		c.Exchange()
		return nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
