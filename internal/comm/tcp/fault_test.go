package tcp

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"cleave/internal/comm/tcp/linktest"
)

// swapUntilFailure has rank 0 stand by, as if it were computing, if idle is set.
func swapUntilFailure(g *Group, size int, idle bool) error {
	if idle && g.Shard() == 0 {
		return failure(g)
	}
	out := make([][]byte, g.Shards())
	for to := range out {
		out[to] = make([]byte, size)
	}
	for {
		if _, err := g.AllToAll(out); err != nil {
			return err
		}
	}
}

func TestFailReachesEveryRank(t *testing.T) {
	full := errors.New("disk\nfull")
	for culprit := range 4 {
		for _, size := range []int{10, 1 << 20} {
			each(joinAll(t, job(4, secret)), func(g *Group) {
				if g.Shard() != culprit {
					wantError(t, swapUntilFailure(g, size, size == 10), fmt.Sprintf("rank %d: disk full", culprit))
					return
				}
				g.Fail(full)
				if err := g.Close(); !errors.Is(err, full) {
					t.Errorf("the culprit's Close: %v", err)
				}
			})
		}
	}
}

// Only the link between ranks 2 and 3 suffers, so the others must be told.
func TestBrokenLinkIsNamedByAll(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name   string
		secret []byte
		harm   func(*linktest.Proxy)
		size   int
		want   string
	}{
		{"cut", secret, (*linktest.Proxy).Cut, 10, "lost the connection"},
		{"cut in bulk", nil, (*linktest.Proxy).Cut, 1 << 20, "lost the connection"},
		{"black hole", nil, (*linktest.Proxy).BlackHole, 10, "heard nothing"},
		{"black hole in bulk", secret, (*linktest.Proxy).BlackHole, 32 << 20, "heard nothing"},
		{"corrupt", nil, (*linktest.Proxy).Corrupt, 10, "corrupt"},
		{"corrupt under TLS", secret, (*linktest.Proxy).Corrupt, 10, "corrupt"},
	} {
		t.Run(c.name, func(t *testing.T) {
			configs := impatient(job(4, c.secret))
			proxy := behindProxy(t, &configs[2])
			groups := joinAll(t, configs)
			c.harm(proxy)
			each(groups, func(g *Group) {
				wantError(t, swapUntilFailure(g, c.size, c.size > 1<<20), "rank 2", "rank 3", c.want)
			})
		})
	}
}

func TestLeavingEarlyIsAFault(t *testing.T) {
	groups := joinAll(t, job(3, nil))
	if err := groups[1].Close(); err != nil {
		t.Fatal(err)
	}
	each([]*Group{groups[0], groups[2]}, func(g *Group) {
		wantError(t, swapUntilFailure(g, 10, false), "rank 1: it finished while")
	})
}

func TestPeerCannotRunAhead(t *testing.T) {
	groups := joinAll(t, job(2, nil))
	for range 3 {
		groups[1].links[0].Load().send(nil)
	}
	wantError(t, failure(groups[0]), "rank 1:", "out of step")
}

func TestBusyRankIsNotDead(t *testing.T) {
	each(joinAll(t, impatient(job(3, secret))), func(g *Group) {
		if g.Shard() == 1 {
			each(make([]*Group, 4), func(*Group) {
				for start := time.Now(); time.Since(start) < 2*shortSilence; {
					continue
				}
			})
		}
		swapChecked(t, g, 0, all(8<<20))
	})
}
