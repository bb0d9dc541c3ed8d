package tcp

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"testing"
	"time"
)

func TestSwapDeliversEveryMessage(t *testing.T) {
	sizes := []int{0, 0, 1, 100, 3000, maxPayload - 1, maxPayload, maxPayload + 1, 2 * maxPayload, 300_000}
	const rounds = 40
	for mode, secret := range modes {
		for _, ranks := range []int{1, 2, 3, 5} {
			t.Run(fmt.Sprint(mode, ranks), func(t *testing.T) {
				each(joinAll(t, insecure(job(ranks, secret))), func(g *Group) {
					var sent int64
					for round := range rounds {
						size := func(from, to int) int {
							return sizes[rand.New(rand.NewPCG(uint64(round), uint64(from*ranks+to))).IntN(len(sizes))]
						}
						swapChecked(t, g, round, size)
						for l := range g.peers {
							sent += int64(size(g.Shard(), l.peer))
						}
					}
					if s := g.Stats(); s.Exchanges != rounds || s.BytesSent < sent || s.BytesSent > sent+sent/20 || s.Waiting <= 0 {
						t.Errorf("stats %+v after %d exchanges of %d bytes", s, rounds, sent)
					}
					if err := g.Close(); err != nil {
						t.Error(err)
					}
				})
			})
		}
	}
}

func TestHugeMessagesCrossAndTheirBuffersAreReleased(t *testing.T) {
	each(joinAll(t, job(2, secret)), func(g *Group) {
		swapChecked(t, g, 0, all(24<<20))
		swapChecked(t, g, 1, all(10))
		for l := range g.peers {
			held := cap(g.in[l.peer]) + cap(l.buffer(1<<30))
			if held > keptBytes {
				t.Errorf("rank %d still holds %d bytes", g.Shard(), held)
			}
		}
	})
}

func TestSixteenRanks(t *testing.T) { wantWorking(t, joinAll(t, job(16, secret))) }

func TestRankThatFinishesFirstIsNotDead(t *testing.T) {
	t.Parallel()
	configs := impatient(job(2, secret))
	slow := proxyTo(t, configs[0].Coordinator)
	slow.Delay(20 * time.Millisecond)
	configs[1].Coordinator = slow.Address()
	groups := joinAll(t, configs)
	each(groups, func(g *Group) {
		swapChecked(t, g, 0, func(from, _ int) int { return (1 - from) << 20 })
		if g.Shard() == 1 {
			time.Sleep(shortSilence * 3 / 2)
		}
		if err := g.Close(); err != nil {
			t.Error(err)
		}
		if _, err := g.AllToAll(make([][]byte, 2)); !errors.Is(err, net.ErrClosed) {
			t.Errorf("AllToAll after Close: %v", err)
		}
	})
}

func BenchmarkSwap(b *testing.B) {
	for mode, secret := range modes {
		for _, size := range []int{4 << 10, 8 << 20} {
			b.Run(fmt.Sprint(mode, "/", size), func(b *testing.B) {
				b.SetBytes(int64(size))
				benchmarkSwaps(b, insecure(job(2, secret)), size)
			})
		}
	}
}

// BenchmarkSwapDelayed has 5 ms of delay each way on all links of four ranks.
func BenchmarkSwapDelayed(b *testing.B) {
	const delay = 5 * time.Millisecond
	configs := job(4, secret)
	front := proxyTo(b, configs[0].Coordinator)
	front.Delay(delay)
	for rank := 1; rank < len(configs); rank++ {
		configs[rank].Coordinator = front.Address()
		behindProxy(b, &configs[rank]).Delay(delay)
	}
	benchmarkSwaps(b, configs, 4<<10)
}

func benchmarkSwaps(b *testing.B, configs []Config, size int) {
	groups := joinAll(b, configs)
	out := make([][]byte, configs[0].Ranks)
	for to := range out {
		out[to] = make([]byte, size)
	}
	b.ReportAllocs()
	b.ResetTimer()
	each(groups, func(g *Group) {
		for range b.N {
			if _, err := g.AllToAll(out); err != nil {
				b.Error(err)
				return
			}
		}
	})
}
