package engine

import (
	"math/rand/v2"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

type countedExchange struct {
	comm.Transport
	swaps int64
}

func (e *countedExchange) AllToAll(out [][]byte) ([][]byte, error) {
	e.swaps++
	return e.Transport.AllToAll(out)
}

// onHosts runs a trial on hosts in memory, each with the given shards, and joins their assignments.
func onHosts(t *testing.T, c trial, shards []int) (joined *Result, swaps int64) {
	whole, group := graph.Unwrap(graphOf(t, c.edges)), comm.NewMemory(len(shards))
	results, first := make([]*Result, len(shards)), &countedExchange{Transport: group.Member(0)}
	var hosts sync.WaitGroup
	for host := range shards {
		hosts.Go(func() {
			lo, hi := parallel.Share(len(whole.Records), host, len(shards))
			share, opts, peers := *whole, c.opts, comm.Transport(first)
			share.Records, opts.Shards, opts.Threads = whole.Records[lo:hi], shards[host], 1+host%2
			if host > 0 {
				peers = group.Member(host)
			}
			opts.Hosts = peers
			var err error
			if results[host], err = Partition(t.Context(), graph.Wrap(&share), opts); err != nil {
				group.Fail(err)
			}
		})
	}
	if hosts.Wait(); group.Err() != nil {
		t.Fatalf("%v: %v", c, group.Err())
	}
	for _, r := range results[1:] {
		results[0].Assignment = append(results[0].Assignment, r.Assignment...)
	}
	return results[0], first.swaps
}

func TestSameBytesOnHostsWithUnequalShards(t *testing.T) {
	forTrials(t, 3, 600, func(t *testing.T, r *rand.Rand, c trial) {
		shards := make([]int, 2+r.IntN(3))
		for host := range shards {
			shards[host] = oneOf(r, 1, 1, 2, 3)
		}
		got, _ := onHosts(t, c, shards)
		sameResult(t, c, got, c.on(1, 1).run(t))
	})
}

func TestSixtyFourHostsTakeAtMostFiveExchangesARound(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var edges []Edge
	for range 20_000 {
		u := r.Uint64N(8000)
		edges = append(edges, Edge{u, (u + 1 + r.Uint64N(1+r.Uint64N(200))) % 8000})
	}
	shards := make([]int, 64)
	for host := range shards {
		shards[host] = 1
	}
	for _, method := range []Method{NE, DNE} {
		c := trial{edges: edges, opts: Options{Parts: 4, Method: method, Preset: Fast, Expansion: 0.1}}
		got, swaps := onHosts(t, c, shards)
		if sameResult(t, c, got, c.checked(t)); swaps > 5*got.Rounds {
			t.Errorf("%s: %d exchanges in %d rounds", method, swaps, got.Rounds)
		}
	}
}
