package ordered

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"cleave/internal/sys/parallel"
)

// numbers prints each item on a line, and dawdles so that pieces finish out of order.
func numbers(buffer []byte, lo, hi int) []byte {
	for range lo * 7919 % 5 {
		runtime.Gosched()
	}
	for i := lo; i < hi; i++ {
		buffer = fmt.Appendln(buffer, i)
	}
	return buffer
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func newPool(t *testing.T, size int) *parallel.Pool {
	pool := parallel.NewPool(size, nil)
	t.Cleanup(pool.Close)
	return pool
}

func TestPiecesArriveInOrder(t *testing.T) {
	for _, workers := range []int{1, 2, 3, 16} {
		pool := newPool(t, workers)
		for _, c := range []struct{ items, grain int }{{0, 4}, {1, 4}, {8, 4}, {9, 4}, {2000, 1}, {5000, 7}} {
			var got bytes.Buffer
			var done int64
			err := Write(t.Context(), pool, &got, Job{c.items, c.grain, numbers, func(now, total int64) {
				if now != min(done+int64(c.grain), total) || total != int64(c.items) {
					t.Errorf("progress went from %d to %d of %d", done, now, total)
				}
				done = now
			}})
			if err != nil || done != int64(c.items) || !bytes.Equal(got.Bytes(), numbers(nil, 0, c.items)) {
				t.Errorf("%d workers, %+v: error %v after %d items, text %.40q", workers, c, err, done, got.String())
			}
		}
	}
}

func TestASlowWriterHoldsTheWorkersBack(t *testing.T) {
	const workers = 4
	var ahead atomic.Int64
	slow := writerFunc(func(p []byte) (int, error) {
		for range 20 {
			runtime.Gosched()
		}
		ahead.Add(-1)
		return len(p), nil
	})
	err := Write(t.Context(), newPool(t, workers), slow, Job{Items: 500, Grain: 1, Format: func(buffer []byte, _, _ int) []byte {
		if n := ahead.Add(1); n > buffersPerWorker*workers {
			t.Errorf("%d pieces are held at once", n)
		}
		return buffer
	}})
	if err != nil {
		t.Error(err)
	}
}

func TestNothingIsWrittenAfterAFailure(t *testing.T) {
	full := errors.New("disk full")
	for _, workers := range []int{1, 2, 16} {
		for _, want := range []error{full, context.Canceled} {
			ctx, cancel := context.WithCancel(t.Context())
			writes := 0
			w := writerFunc(func(p []byte) (int, error) {
				writes++
				if writes == 50 {
					if errors.Is(want, full) {
						return 0, full
					}
					cancel()
				}
				return len(p), nil
			})
			err := Write(ctx, newPool(t, workers), w, Job{Items: 1000, Grain: 1, Format: numbers})
			cancel()
			if !errors.Is(err, want) || writes != 50 {
				t.Errorf("%d workers: got %v after %d writes, want %v after 50", workers, err, writes, want)
			}
		}
	}
}

func TestAPanicLeavesNoWorkerWaiting(t *testing.T) {
	err := Write(t.Context(), newPool(t, 4), io.Discard, Job{Items: 1000, Grain: 1, Format: func(buffer []byte, lo, _ int) []byte {
		if lo == 100 {
			panic("broken piece")
		}
		return buffer
	}})
	if err == nil || !strings.Contains(err.Error(), "broken piece") {
		t.Errorf("got %v", err)
	}
}
