package comm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"cleave/internal/sys/parallel"
)

// together runs job on each member of a new group, and returns their errors.
func together(shards int, job func(group *Memory, e Transport) error) []error {
	group, errs := NewMemory(shards), make([]error, shards)
	var members sync.WaitGroup
	for i := range shards {
		members.Go(func() {
			if errs[i] = parallel.Catch(func() error { return job(group, group.Member(i)) }); errs[i] != nil {
				group.Fail(errs[i])
			}
		})
	}
	members.Wait()
	return errs
}

const workers = 3

func withPosts(ctx context.Context, shards int, job func(p *Post, pool *parallel.Pool) error) error {
	return errors.Join(together(shards, func(_ *Memory, e Transport) error {
		pool := parallel.NewPool(workers, nil)
		defer pool.Close()
		return job(NewPost(ctx, e, pool), pool)
	})...)
}

func TestSwapBringsEachMessageToItsShard(t *testing.T) {
	for _, shards := range []int{1, 2, 7, 64} {
		errs := together(shards, func(_ *Memory, e Transport) error {
			for step := range 20 {
				out := make([][]byte, e.Shards())
				for to := range out {
					out[to] = []byte{byte(step), byte(e.Shard()), byte(to)}
				}
				in, err := e.AllToAll(out)
				if err != nil {
					return err
				}
				for from := range shards {
					if want := []byte{byte(step), byte(from), byte(e.Shard())}; !slices.Equal(in[from], want) {
						return fmt.Errorf("received %v, want %v", in[from], want)
					}
				}
			}
			return nil
		})
		if err := errors.Join(errs...); err != nil {
			t.Errorf("%d shards: %v", shards, err)
		}
	}
}

func TestFailEndsEverySwapWithTheFirstError(t *testing.T) {
	first := errors.New("the first failure")
	for trial := range 200 {
		shards, swaps := 2+trial%5, trial%7
		errs := together(shards, func(group *Memory, e Transport) error {
			for step := 0; ; step++ {
				if e.Shard() == trial%shards && step == swaps {
					group.Fail(first)
					group.Fail(errors.New("a later failure"))
				}
				if _, err := e.AllToAll(make([][]byte, shards)); err != nil {
					return err
				}
				if step >= swaps {
					return errors.New("a swap ended without the failed shard")
				}
			}
		})
		for shard, err := range errs {
			if !errors.Is(err, first) {
				t.Fatalf("shard %d of %d, after %d swaps: error %v", shard, shards, swaps, err)
			}
		}
	}
}

func TestPostDeliversEachNoteOnce(t *testing.T) {
	const shards = 4
	err := withPosts(t.Context(), shards, func(p *Post, pool *parallel.Pool) error {
		for step, notes := range []uint64{5, 0, 1000, 1, 1000, 0, 7} {
			pool.Run(workers, func(worker int) {
				for i := range notes * shards {
					letter := p.To(worker, int(i%shards))
					letter.Int(int64(p.Shard()))
					letter.Uint(i % shards)
					letter.Uint(uint64(worker)*notes + i/shards)
				}
			})
			for from, notice := range p.Deliver([]byte{byte(step), byte(p.Shard())}) {
				if !slices.Equal(notice, Reader{byte(step), byte(from)}) {
					return fmt.Errorf("step %d: the notice of shard %d is %v", step, from, notice)
				}
			}
			seen := make([][shards]atomic.Int32, workers*notes)
			for range 2 {
				p.Read(func(_, from int, body *Reader) {
					if body.Int() != int64(from) || body.Int() != int64(p.Shard()) {
						parallel.Abort(errors.New("a note went astray"))
					}
					seen[body.Uint()][from].Add(1)
				})
			}
			for i := range len(seen) * shards {
				if n := seen[i/shards][i%shards].Load(); n != 2 {
					return fmt.Errorf("step %d: two readings saw a note %d times", step, n)
				}
			}
			if p.Received() == 0 != (notes == 0) {
				return fmt.Errorf("step %d: %d bytes for %d notes", step, p.Received(), notes)
			}
			if step == 2 {
				p.Trim()
			}
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func TestSumAndMaxPass32Bits(t *testing.T) {
	err := withPosts(t.Context(), 5, func(p *Post, _ *parallel.Pool) error {
		shard := int64(p.Shard())
		sums, largest := []int64{shard, 1 << 40, -shard}, []int64{shard, (4 - shard) << 40, 0}
		p.Sum(sums)
		p.Max(largest)
		if !slices.Equal(sums, []int64{10, 5 << 40, -10}) || !slices.Equal(largest, []int64{4, 4 << 40, 0}) {
			return fmt.Errorf("sums %v, largest %v", sums, largest)
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func TestPostStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := withPosts(ctx, 3, func(p *Post, _ *parallel.Pool) error {
		p.Deliver(nil)
		return nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

func TestSumEachSumsOneValueForEachShard(t *testing.T) {
	err := withPosts(t.Context(), 3, func(p *Post, _ *parallel.Pool) error {
		self := int64(p.Shard())
		if got, want := p.SumEach([]int64{0, self, 10 * self}), []int64{0, 3, 30}[self]; got != want {
			return fmt.Errorf("shard %d got %d, want %d", self, got, want)
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}
