package tcp

import (
	"bytes"
	"context"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"cleave/internal/comm"
	"cleave/internal/comm/tcp/linktest"
)

var _ comm.Transport = (*Group)(nil)

var (
	secret      = bytes.Repeat([]byte("a"), MinSecret)
	otherSecret = bytes.Repeat([]byte("b"), MinSecret)
	modes       = map[string][]byte{"clear": nil, "tls": secret}
)

const (
	shortSilence = time.Second
	hang         = time.Minute // only a test that is broken waits this long
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func job(ranks int, secret []byte) []Config {
	address := must(linktest.FreeAddress())
	configs := make([]Config, ranks)
	for rank := range configs {
		configs[rank] = Config{
			Coordinator: address, Rank: rank, Ranks: ranks, Secret: secret,
			JoinTimeout: hang, Agree: []Fact{{"version", "1"}, {"-k", "8"}},
		}
	}
	return configs
}

// insecure leaves a job without a secret in the clear.
func insecure(configs []Config) []Config {
	for i := range configs {
		configs[i].Insecure = true
	}
	return configs
}

func impatient(configs []Config) []Config {
	for i := range configs {
		configs[i].Silence = shortSilence
	}
	return configs
}

// start joins in the background, and returns the function that waits for that.
func start(t testing.TB, c Config) func() (*Group, error) {
	ctx, cancel := context.WithCancel(context.Background())
	result := sync.OnceValues(func() (*Group, error) { return Join(ctx, c) })
	go func() { _, _ = result() }()
	t.Cleanup(func() {
		cancel()
		if g, err := result(); err == nil {
			_ = g.Close()
		}
	})
	return result
}

func startAll(t testing.TB, configs []Config) (results []func() (*Group, error)) {
	for _, c := range configs {
		results = append(results, start(t, c))
	}
	return results
}

func joined(t testing.TB, results ...func() (*Group, error)) (groups []*Group) {
	t.Helper()
	for _, result := range results {
		g, err := result()
		if err != nil {
			t.Fatal(err)
		}
		groups = append(groups, g)
	}
	return groups
}

func joinAll(t testing.TB, configs []Config) []*Group {
	t.Helper()
	return joined(t, startAll(t, configs)...)
}

func each(groups []*Group, do func(*Group)) {
	var all sync.WaitGroup
	for _, g := range groups {
		all.Go(func() { do(g) })
	}
	all.Wait()
}

func pattern(round, from, to, size int) []byte {
	return bytes.Repeat([]byte{byte(round), byte(from), byte(to), 1, 2, 3, 4}, size/7+1)[:size]
}

// swapChecked does one round, in which size(from, to) bytes go between each pair.
func swapChecked(t testing.TB, g *Group, round int, size func(from, to int) int) {
	out := make([][]byte, g.Shards())
	for to := range out {
		out[to] = pattern(round, g.Shard(), to, size(g.Shard(), to))
	}
	in, err := g.AllToAll(out)
	if err != nil {
		t.Errorf("rank %d, round %d: %v", g.Shard(), round, err)
	}
	if round%16 == 15 { // the result must outlast the arrival of the next messages
		time.Sleep(time.Duration(g.Shard()%2) * 3 * tick)
	}
	for from := range in {
		if !bytes.Equal(in[from], pattern(round, from, g.Shard(), size(from, g.Shard()))) {
			t.Errorf("round %d: wrong message from rank %d to %d", round, from, g.Shard())
		}
	}
}

func all(size int) func(from, to int) int { return func(int, int) int { return size } }

func wantWorking(t testing.TB, groups []*Group) {
	each(groups, func(g *Group) {
		swapChecked(t, g, 0, all(100))
		if err := g.Close(); err != nil {
			t.Errorf("rank %d: Close: %v", g.Shard(), err)
		}
	})
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error with %q", err, part)
		}
	}
}

func failure(g *Group) error {
	select {
	case <-g.Context().Done():
	case <-time.After(hang):
	}
	return context.Cause(g.Context())
}

func proxyTo(t testing.TB, target string) *linktest.Proxy {
	p := must(linktest.New(target))
	t.Cleanup(p.Cut)
	return p
}

func portOf(address string) int {
	_, port, _ := net.SplitHostPort(address)
	return must(strconv.Atoi(port))
}

// behindProxy leads the links from higher ranks to c through a proxy.
func behindProxy(t testing.TB, c *Config) *linktest.Proxy {
	address := must(linktest.FreeAddress())
	p := proxyTo(t, address)
	c.Port, c.Advertise = portOf(address), p.Address()
	return p
}
