package ids

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

func putNumbers(b *Builder, numbers ...uint64) {
	var batch Batch
	for _, n := range numbers {
		batch.AddNumber(n)
	}
	b.Put(&batch, b.Reserve(batch.Len()))
}

func TestNamesKeepTheirFirstPlaceInAnyOrderOfWork(t *testing.T) {
	b := NewBuilder(1)
	defer b.Close()
	text := append(make([]byte, 0, 32), "abc"...)
	var early, late Batch
	early.Reset(text)
	early.AddName(0, 1)
	early.AddName(1, 2)
	late.Reset(text)
	late.AddName(2, 3)
	late.AddName(0, 1)
	first, second := b.Reserve(1), b.Reserve(1)
	b.Put(&late, second)
	b.Put(&early, first)
	g, err := b.Finish(t.Context(), parallel.NewPool(1, nil))
	if err != nil {
		t.Fatal(err)
	}
	if string(g.Names.Text) != "abc" || !slices.Equal(g.Keys, []graph.Key{graph.Named, graph.Named | 1, graph.Named | 2}) ||
		!slices.Equal(g.Records, []graph.Record{{U: 0, V: 1}, {U: 2, V: 0}}) {
		t.Errorf("got %+v", g)
	}
}

// Ids whose hashes agree must still be told apart.
func TestEqualHashes(t *testing.T) {
	b := NewBuilder(1)
	defer b.Close()
	b.table.seeds[1] = 0 // every number now hashes to 0
	putNumbers(b, 1<<40+2, 1<<40, 1<<40+1, 1<<40+2, 1<<40, 1<<40+1)
	g, err := b.Finish(t.Context(), parallel.NewPool(1, nil))
	if err != nil || !slices.Equal(g.Records, []graph.Record{{U: 2, V: 0}, {U: 1, V: 2}, {U: 0, V: 1}}) {
		t.Errorf("got %+v, %v", g, err)
	}
}

func TestMemoryDoesNotFollowTheSizeOfAnID(t *testing.T) {
	for _, id := range []uint64{1 << 20, SmallLimit - 1, SmallLimit, NumberLimit - 1} {
		b := NewBuilder(1)
		putNumbers(b, 0, id)
		if bits := b.denseLimit(); bits > 1<<17 {
			t.Errorf("the id %d takes a bitmap of %d bits", id, bits)
		}
		b.Close()
	}
}

func TestFinishStopsWithItsContext(t *testing.T) {
	pool := parallel.NewPool(runtime.GOMAXPROCS(0), nil)
	defer pool.Close()
	b := NewBuilder(pool.Size())
	defer b.Close()
	putNumbers(b, make([]uint64, 4*grain)...)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := b.Finish(ctx, pool); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
