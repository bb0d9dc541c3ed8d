package tcp

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"cleave/internal/comm/tcp/linktest"
)

func errorOf(result func() (*Group, error)) error {
	_, err := result()
	return err
}

// connect waits until the test's own coordinator listens.
func connect(t *testing.T, address string) net.Conn {
	for range hang / tick {
		if conn, err := net.Dial("tcp", address); err == nil {
			t.Cleanup(func() { _ = conn.Close() })
			return conn
		}
		time.Sleep(tick)
	}
	t.Fatal("nothing listens at", address)
	return nil
}

func TestRanksStartInAnyOrder(t *testing.T) {
	t.Parallel()
	configs := job(4, secret)
	var results []func() (*Group, error)
	for _, rank := range []int{2, 3, 0, 1} {
		results = append(results, start(t, configs[rank]))
		time.Sleep(50 * time.Millisecond)
	}
	wantWorking(t, joined(t, results...))
}

func TestTimeoutNamesTheMissing(t *testing.T) {
	t.Parallel()
	for _, first := range []int{0, 2} {
		configs := job(5, secret)
		configs[first].JoinTimeout = time.Second
		for _, result := range startAll(t, []Config{configs[0], configs[2], configs[3]}) {
			if err := errorOf(result); err == nil || err.Error() != "ranks 1, 4 did not join within 1s" {
				t.Errorf("got %v, want the missing ranks named, and no other", err)
			}
		}
	}
	alone := job(2, nil)[1]
	alone.JoinTimeout = 100 * time.Millisecond
	wantError(t, errorOf(start(t, alone)), "rank 0 did not join", alone.Coordinator)
}

func TestEveryRankHearsOfADisagreement(t *testing.T) {
	t.Parallel()
	for want, change := range map[string]func(*Config){
		`-k: it has "9", rank 0 has "8"`:              func(c *Config) { c.Agree[1].Value = "9" },
		`-k: it has none, rank 0 has "8"`:             func(c *Config) { c.Agree = c.Agree[:1] },
		`x: it has "", rank 0 has none`:               func(c *Config) { c.Agree = append(c.Agree, Fact{"x", ""}) },
		`the number of ranks: it has 4, rank 0 has 3`: func(c *Config) { c.Ranks = 4 },
	} {
		configs := impatient(job(3, secret))
		change(&configs[2])
		for _, result := range startAll(t, configs) {
			wantError(t, errorOf(result), "rank 2", "disagrees with rank 0 on "+want)
		}
	}
}

func TestAwkwardFactsStillDiffer(t *testing.T) {
	long := strings.Repeat("é", 1<<16)
	seen := map[string]bool{}
	for _, value := range []string{"\xff", "\xfe", "a\nb", "a b", long + "1", long + "2"} {
		got := portable([]Fact{{"f", value}})[0].Value
		if seen[got] || len(got) > 2*maxFactValue || got != printable(got) {
			t.Errorf("%.20q became %q", value, got)
		}
		seen[got] = true
	}
}

func TestDuplicateRankIsReported(t *testing.T) {
	t.Parallel()
	configs := job(3, nil)
	configs[0].JoinTimeout = time.Second
	configs[2].Rank = 1
	for _, result := range startAll(t, configs) {
		wantError(t, errorOf(result), "rank 1 was started twice")
	}
}

func TestCallerIsToldAndJobGoesOn(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		secret []byte
		change func(*Config)
		want   string
	}{
		{secret, func(c *Config) { c.Secret = otherSecret }, string(errWrongSecret)},
		{secret, func(c *Config) { c.Secret = nil }, string(errNeedsSecret)},
		{nil, func(c *Config) { c.Secret = secret }, string(errHasNoSecret)},
		{nil, func(c *Config) { c.Insecure = true }, string(errOneInsecure)},
		{secret, func(c *Config) { c.Agree = nil }, "disagrees"},
		{secret, func(c *Config) { c.Rank, c.Ranks = 7, 8 }, "the number of ranks"},
	} {
		configs := job(3, c.secret)
		coordinator := start(t, configs[0])
		other := configs[1]
		c.change(&other)
		wantError(t, errorOf(start(t, other)), c.want)
		wantWorking(t, joined(t, append(startAll(t, configs[1:]), coordinator)...))
	}
}

func TestLatecomerLeavesRunningJobAlone(t *testing.T) {
	t.Parallel()
	configs := job(2, secret)
	groups := joinAll(t, configs)
	wantError(t, errorOf(start(t, impatient(configs)[1])), "is running there", "started twice")
	wantWorking(t, groups)
}

func TestCoordinatorChecksTheClient(t *testing.T) {
	for name, certificates := range map[string][]tls.Certificate{
		"none": nil, "another secret's": must(tlsConfig(otherSecret)).Certificates,
	} {
		configs := job(2, secret)
		coordinator := start(t, configs[0])
		security := must(tlsConfig(secret))
		security.Certificates = certificates
		j := &joiner{Group: &Group{config: configs[1]}, security: security}
		err := j.present(newChannel(connect(t, configs[0].Coordinator), hang), func(net.Conn) hello {
			return hello{Rank: 1, Ranks: 2, Facts: configs[1].Agree}
		})
		if err == nil {
			t.Fatalf("a client with certificate %s was let in", name)
		}
		wantWorking(t, joined(t, coordinator, start(t, configs[1])))
	}
}

func TestStraysDoNotHoldUpTheJoin(t *testing.T) {
	for _, secret := range modes {
		configs := insecure(job(3, secret))
		for i := range configs {
			configs[i].Silence = 10 * hang // no stray leaves by timing out
		}
		coordinator := start(t, configs[0])
		greeting := string(preamble(configs[0].protection()))
		oldest := connect(t, configs[0].Coordinator)
		for i := range 2 * maxHandshakes {
			says := []string{"", greeting, "cle", greeting + "\x02", "GET / HTTP/1.0\r\n\r\n", greeting + strings.Repeat("\xff", 99)}
			_, _ = connect(t, configs[0].Coordinator).Write([]byte(says[i%len(says)]))
		}
		_ = oldest.SetDeadline(time.Now().Add(hang))
		if _, err := io.ReadAll(oldest); err != nil {
			t.Errorf("the oldest silent caller was not dropped: %v", err)
		}
		wantWorking(t, joined(t, append(startAll(t, configs[1:]), coordinator)...))
	}
}

func TestPeerRefusesAnotherJobsLink(t *testing.T) {
	configs := insecure(job(3, nil))
	address := must(linktest.FreeAddress())
	configs[1].Port = portOf(address)
	results := startAll(t, configs[:2])
	stray := newChannel(connect(t, address), hang)
	must(stray.stream.Write(preamble(unprotected)))
	if err := writeHandshake(stray, hello{Rank: 2, Ranks: 3, To: 1, Job: "another"}); err != nil {
		t.Fatal(err)
	}
	wantWorking(t, joined(t, append(results, start(t, configs[2]))...))
}

func TestUnreachablePeerIsNamed(t *testing.T) {
	t.Parallel()
	configs := impatient(job(3, secret))
	behindProxy(t, &configs[1]).BlackHole()
	for _, result := range startAll(t, configs) {
		wantError(t, errorOf(result), "rank 1: rank 2 cannot reach it at "+configs[1].Advertise)
	}
}

func TestCancelledJoinTellsTheOthers(t *testing.T) {
	t.Parallel()
	configs := job(3, nil)
	coordinator := start(t, configs[0])
	interrupted := errors.New("interrupted")
	ctx, cancel := context.WithTimeoutCause(t.Context(), time.Second, interrupted)
	defer cancel()
	if _, err := Join(ctx, configs[1]); !errors.Is(err, interrupted) {
		t.Errorf("got %v", err)
	}
	wantError(t, errorOf(coordinator), "rank 1: interrupted")
}

func TestFixedPorts(t *testing.T) {
	taken := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = taken.Close() }()
	port := portOf(taken.Addr().String())
	configs := job(4, nil)
	for i := range configs {
		configs[i].Port, configs[i].Ports = port, min(50, maxPort-port)
	}
	groups := joinAll(t, configs)
	for peer := 1; peer < 3; peer++ {
		if got := portOf(groups[3].links[peer].Load().socket.RemoteAddr().String()); got <= port || got >= port+50 {
			t.Errorf("rank %d listened on %d, given 50 ports from %d", peer, got, port)
		}
	}
	configs = job(3, nil)
	configs[1].Port = port
	for _, result := range startAll(t, configs[:2]) {
		wantError(t, errorOf(result), "cannot listen on "+taken.Addr().String())
	}
	configs[0].Coordinator = taken.Addr().String()
	wantError(t, errorOf(start(t, configs[0])), "only one process is rank 0")
}

func TestAdvertisedAddress(t *testing.T) {
	cards := must(net.Interfaces())
	loopback := cards[slices.IndexFunc(cards, func(c net.Interface) bool { return c.Flags&net.FlagLoopback != 0 })].Name
	for _, c := range []struct{ coordinator, advertise, local, want string }{
		{"node0:1", "", "192.0.2.1", "192.0.2.1 "},
		{"node0:1", "", "127.0.0.1", " "},
		{"localhost:1", "", "127.0.0.1", "127.0.0.1 "},
		{"node0:1", loopback, "192.0.2.1", "127.0.0.1 "},
		{"node0:1", "node1", "192.0.2.1", "node1 "},
		{"node0:1", "2001:db8::1", "192.0.2.1", "2001:db8::1 "},
		{"node0:1", "[2001:db8::1]:9", "192.0.2.1", "2001:db8::1 9"},
	} {
		config := Config{Coordinator: c.coordinator, Advertise: c.advertise, Secret: secret}
		if host, port, err := config.advertised(netip.MustParseAddr(c.local)); err != nil || host+" "+port != c.want {
			t.Errorf("%+v: got %q, %q, %v", c, host, port, err)
		}
	}
}

func TestOnlyLoopbackWithoutASecret(t *testing.T) {
	for address, loopback := range map[string]bool{
		"127.0.0.1:1": true, "127.0.1.1:1": true, "[::1]:1": true,
		"192.0.2.1:1": false, "[2001:db8::1]:1": false, "0.0.0.0:1": false, "[::]:1": false, ":1": false,
	} {
		for _, c := range []Config{{}, {Insecure: true}, {Secret: secret}} {
			if allowed := c.guard("tcp", address, nil) == nil; allowed != (loopback || c.Insecure || c.Secret != nil) {
				t.Errorf("%s with %+v: allowed is %v", address, c, allowed)
			}
		}
	}
	own := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = own.Close() }()
	for _, c := range job(2, nil) {
		c.Coordinator = "0.0.0.0:" + strconv.Itoa(portOf(own.Addr().String()))
		wantError(t, errorOf(start(t, c)), "not a loopback address")
	}
}

func TestBadConfig(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"not HOST:PORT":      func(c *Config) { c.Coordinator = "localhost" },
		"port from 1":        func(c *Config) { c.Coordinator = "localhost:0" },
		"ranks, not 0":       func(c *Config) { c.Ranks = 0 },
		"there is no rank 2": func(c *Config) { c.Rank = 2 },
		"secret has 0 bytes": func(c *Config) { c.Secret = []byte{} },
		"ports to listen on": func(c *Config) { c.Port, c.Ports = maxPort, 2 },
		"negative":           func(c *Config) { c.Silence = -1 },
	} {
		c := job(2, nil)[0]
		change(&c)
		wantError(t, errorOf(start(t, c)), want)
	}
}

func TestNameRanks(t *testing.T) {
	for want, ranks := range map[string][]int{
		"rank 3": {3}, "ranks 1, 2, 3": {1, 2, 3}, "ranks 1, 4-7, 9": {1, 4, 5, 6, 7, 9},
	} {
		if got := nameRanks(ranks); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
