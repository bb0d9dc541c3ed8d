package comm

import (
	"errors"
	"fmt"
	"slices"
	"sync"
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

func TestAllToAllBringsEachMessageToItsShard(t *testing.T) {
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

func TestFailEndsEveryAllToAllWithTheFirstError(t *testing.T) {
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
