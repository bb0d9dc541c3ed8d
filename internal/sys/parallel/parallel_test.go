package parallel

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"cleave/internal/sys/mem"
)

func newPool(t *testing.T, size int) *Pool {
	pool := NewPool(size, nil)
	t.Cleanup(pool.Close)
	return pool
}

// The counts are plain, so the race detector also checks that Run orders memory.
func TestRunCallsEachWorkerOnce(t *testing.T) {
	pool := newPool(t, 4)
	got, want := make([]int, 4), make([]int, 4)
	for round := range 2000 {
		if round%200 == 0 {
			time.Sleep(5 * spinTime) // so that the workers fall asleep
		}
		n := round%6 + 1
		pool.Run(n, func(worker int) { got[worker]++ })
		for worker := range min(n, 4) {
			want[worker]++
		}
		if !slices.Equal(got, want) {
			t.Fatalf("round %d: calls %v, want %v", round, got, want)
		}
	}
}

func TestForCoversEachItemOnce(t *testing.T) {
	for _, size := range []int{1, 2, 7} {
		pool := newPool(t, size)
		for _, n := range []int{0, 1, 63, 64, 65, 5000} {
			for _, grain := range []int{1, 64} {
				visits, last := make([]int, n), make([]int, size)
				pool.For(n, grain, func(worker, lo, hi int) {
					if lo < last[worker] || hi <= lo || hi-lo > grain {
						t.Errorf("worker %d got %d..%d after %d, with a grain of %d", worker, lo, hi, last[worker], grain)
					}
					last[worker] = hi
					for i := lo; i < hi; i++ {
						visits[i]++
					}
				})
				if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
					t.Errorf("%d workers, %d items, grain %d: not each visited once", size, n, grain)
				}
			}
		}
	}
}

func TestFailureReachesCatchAndPoolLivesOn(t *testing.T) {
	pool := newPool(t, 3)
	var absent *int
	for want, fail := range map[string]func(){
		"stopped":       func() { Abort(errors.New("stopped")) },
		"out of memory": func() { panic(&mem.Error{Bytes: 1}) },
		"internal error at cleave/internal/sys/parallel.TestFailure": func() { *absent = 1 },
	} {
		for _, c := range []struct{ workers, failing int }{{1, 0}, {3, 0}, {3, 2}} {
			var finished atomic.Int64
			err := Catch(func() error {
				pool.Run(c.workers, func(worker int) {
					if worker == c.failing {
						fail()
					}
					finished.Add(1)
				})
				return nil
			})
			if err == nil || !strings.HasPrefix(err.Error(), want) || finished.Load() != int64(c.workers-1) {
				t.Errorf("%+v: got %v after %d others finished, want %q", c, err, finished.Load(), want)
			}
			if err := Catch(func() error { pool.Run(3, func(int) {}); return nil }); err != nil {
				t.Errorf("%+v: the next run gave %v", c, err)
			}
		}
	}
}

func TestWorkersArePinnedAndUnpinned(t *testing.T) {
	var pinned, unpinned atomic.Int32
	NewPool(4, func() func() {
		pinned.Add(1)
		return func() { unpinned.Add(1) }
	}).Close()
	if pinned.Load() != 3 || unpinned.Load() != 3 {
		t.Errorf("%d pinned and %d unpinned, want 3 of each", pinned.Load(), unpinned.Load())
	}
}

func TestCounterWakesEachSleeperInTurn(t *testing.T) {
	var counter Counter
	var waiters sync.WaitGroup
	for n := range uint64(20) {
		waiters.Go(func() {
			counter.Wait(n + 1)
			if counter.value.Load() <= n {
				t.Errorf("Wait(%d) returned early", n+1)
			}
		})
	}
	for range 20 {
		time.Sleep(spinTime)
		counter.Add()
	}
	waiters.Wait()
}

func TestSharesAreEvenAndJoin(t *testing.T) {
	for _, n := range []int{0, 1, 10, 1<<62 + 3} {
		for _, pieces := range []int{1, 3, 64} {
			end := 0
			for i := range pieces {
				lo, hi := Share(n, i, pieces)
				if extra := hi - lo - n/pieces; lo != end || extra < 0 || extra > 1 {
					t.Errorf("Share(%d, %d, %d) = %d..%d after %d", n, i, pieces, lo, hi, end)
				}
				end = hi
			}
			if end != n {
				t.Errorf("%d shares of %d end at %d", pieces, n, end)
			}
		}
	}
}
