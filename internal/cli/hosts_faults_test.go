//go:build unix

package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"cleave/internal/comm/tcp/linktest"
)

// slowJob takes a round for each vertex, which leaves time to harm it.
const slowJob = "rmat:scale=16,edge-factor=2,seed=1 -k 64 --expansion 0 -o out --peer-timeout 2s"

// withEarlierOutput returns a cluster whose folder out must end as it began.
func withEarlierOutput(t *testing.T) *cluster {
	t.Parallel()
	c := newCluster(t)
	c.save("two.txt", "1 2\n2 3\n")
	c.succeed(c.startAll(c.lines(2, "two.txt -k 2 -o out"))...)
	earlier := c.joined("out/*")
	t.Cleanup(func() {
		if c.joined("out/[^.]*") != earlier {
			t.Error("the earlier output changed")
		}
	})
	return c
}

func TestSignalToOneRank(t *testing.T) {
	for _, harm := range []struct {
		signal syscall.Signal
		victim int
		cause  string
	}{
		{syscall.SIGKILL, 0, "connection"},
		{syscall.SIGKILL, 2, "connection"},
		{syscall.SIGSTOP, 0, "frozen"},
		{syscall.SIGSTOP, 1, "frozen"},
		{syscall.SIGINT, 1, "interrupted"},
	} {
		t.Run(fmt.Sprint(harm.signal, "/", harm.victim), func(t *testing.T) {
			c := withEarlierOutput(t)
			shells := c.startAll(c.lines(3, slowJob))
			c.await(shells[0], "build ")
			c.check(shells[harm.victim].Process.Signal(harm.signal))
			for rank, s := range shells {
				if rank != harm.victim {
					c.fail(exitFailed, fmt.Sprintf("rank %d.*%s|%[2]s.*rank %[1]d", harm.victim, harm.cause), s)
				} else if harm.signal == syscall.SIGINT {
					c.fail(exitInterrupted, "interrupted", s)
				}
			}
		})
	}
}

func TestBrokenLink(t *testing.T) {
	for name, harm := range map[string]func(*linktest.Proxy){"cut": (*linktest.Proxy).Cut, "black hole": (*linktest.Proxy).BlackHole} {
		t.Run(name, func(t *testing.T) {
			c := withEarlierOutput(t)
			proxy := must(linktest.New(c.coordinator))
			defer proxy.Cut()
			lines := c.lines(3, slowJob)
			lines[2] += " --coordinator " + proxy.Address()
			shells := []*shell{c.start(lines[0])}
			c.dial()
			shells = append(shells, c.startAll(lines[1:])...)
			c.await(shells[0], "build ")
			harm(proxy)
			c.fail(exitFailed, "rank [02]: rank [02] .*link .*cut", shells...)
		})
	}
}

func TestFaultOfOneRankReachesAll(t *testing.T) {
	for _, fault := range []struct{ name, line, message string }{
		{"full disk", "ulimit -f 1; %s graph.txt", "rank 2.*cannot write out/rank-00002.tsv"},
		{"unwritable output", "%s graph.txt -o absent/out", "rank 2.*cannot write absent/out"},
		{"output is a file", "%s graph.txt -o two.txt", "rank 2.*a file has that name"},
		{"missing input", "%s absent.txt", "rank 2.*absent.txt|absent.txt.*rank 2"},
		{"other input", "%s two.txt", "rank 2.*input|input.*rank 2"},
		{"other parts", "%s graph.txt -k 6", "rank 2.*--parts|--parts.*rank 2"},
		{"other seed", "%s graph.txt --seed 0", "rank 2.*--seed|--seed.*rank 2"},
		{"other expansion", "%s graph.txt --expansion 0", "rank 2.*--expansion|--expansion.*rank 2"},
		{"other layout", "%s graph.txt --layout none", "rank 2.*--layout|--layout.*rank 2"},
		{"other version", "env " + releaseVariable + "=v9 %s graph.txt", "rank 2.*version|version.*rank 2"},
	} {
		t.Run(fault.name, func(t *testing.T) {
			c := withEarlierOutput(t)
			lines := c.lines(3, "-k 5 -o out")
			c.fail(exitFailed, fault.message, c.startAll([]string{lines[0] + " graph.txt", lines[1] + " graph.txt", fmt.Sprintf(fault.line, lines[2])})...)
		})
	}
}

func TestInputMissingEverywhere(t *testing.T) {
	c := withEarlierOutput(t)
	c.fail(exitFailed, `rank \d: absent.txt: no such file`, c.startAll(c.lines(3, "absent.txt -k 2 -o out"))...)
}

func TestBadLineInOneShare(t *testing.T) {
	c := withEarlierOutput(t)
	c.save("bad.txt", strings.Repeat("1 2\n", 5000)+"3\n"+strings.Repeat("1 2\n", 5))
	c.fail(exitFailed, "rank 2.*bad.txt: line 5001", c.startAll(c.lines(3, "bad.txt -k 2 -o out"))...)
}

func TestMissingRankIsNamed(t *testing.T) {
	c := withEarlierOutput(t)
	lines := c.lines(3, sampleJob+" -o out --join-timeout 3s")
	c.fail(exitFailed, "rank 1 did not join", c.start(lines[0]), c.start(lines[2]))
}

func TestStrangersDoNotHarmTheJob(t *testing.T) {
	c := newCluster(t)
	c.save("wrong.key", strings.Repeat("guess", 7))
	lines := c.lines(2, sampleJob+" -o out")
	first := c.start(lines[0])
	c.dial() // and say nothing
	must(c.dial().Write([]byte("GET / HTTP/1.1\r\n\r\n")))
	c.fail(exitFailed, "secret", c.start(lines[1]+" --secret-file wrong.key --join-timeout 2s"))
	c.succeed(first, c.start(lines[1]))
	c.expectSingleHostBytes("out/rank-*", sampleJob)
}

func TestInputInTheOutputFolderIsSpared(t *testing.T) {
	c := withEarlierOutput(t)
	c.check(os.Link(filepath.Join(c.dir, "out/rank-00001.tsv"), filepath.Join(c.dir, "linked.txt")))
	c.fail(exitUsage, "is the input", c.startAll(c.lines(1, "linked.txt -k 2 -o out"))...)
}
