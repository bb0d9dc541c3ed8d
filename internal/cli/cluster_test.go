package cli

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"cleave/internal/comm/tcp/linktest"
)

// A cluster runs the ranks of one job as processes, in a folder with a secret.
type cluster struct {
	*testing.T
	dir, coordinator string
	user             *syscall.SysProcAttr // nil for the test's own
}

func newCluster(t *testing.T) *cluster {
	c := &cluster{T: t, dir: t.TempDir(), coordinator: must(linktest.FreeAddress())}
	c.save("job.key", strings.Repeat("secret", 6))
	c.save("graph.txt", string(must(os.ReadFile("../../testdata/sample.txt"))))
	return c
}

func (c *cluster) check(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func (c *cluster) save(name, text string) {
	path := filepath.Join(c.dir, name)
	c.check(os.MkdirAll(filepath.Dir(path), 0o777))
	c.check(os.WriteFile(path, []byte(text), 0o666))
}

// joined returns the files that match pattern, end to end in name order.
func (c *cluster) joined(pattern string) (text string) {
	for _, path := range must(filepath.Glob(filepath.Join(c.dir, pattern))) {
		text += string(must(os.ReadFile(path)))
	}
	return text
}

// A transcript may be read while a process writes it.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

// A shell is a line of sh, whose process becomes that of its last command.
type shell struct {
	*exec.Cmd
	stdout, stderr transcript
	ended          chan struct{}
}

func (c *cluster) start(line string) *shell {
	// The deadline only turns a hang into a failure.
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	last := strings.LastIndex(line, ";") + 1
	s := &shell{Cmd: exec.CommandContext(ctx, "sh", "-c", line[:last]+"exec "+line[last:]), ended: make(chan struct{})}
	s.Dir, s.Stdout, s.Stderr = c.dir, &s.stdout, &s.stderr
	s.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	s.SysProcAttr = c.user
	c.check(s.Start())
	go func() {
		_ = s.Wait() // ProcessState tells
		close(s.ended)
	}()
	c.Cleanup(func() {
		cancel()
		<-s.ended
	})
	return s
}

// job returns the line of every rank, for a launcher to complete.
func (c *cluster) job(args string) string {
	return fmt.Sprintf("cleave partition --coordinator %s --secret-file job.key --threads 1 %s", c.coordinator, args)
}

func (c *cluster) lines(ranks int, args string) []string {
	lines := make([]string, ranks)
	for rank := range lines {
		lines[rank] = c.job(fmt.Sprintf("--rank %d --ranks %d %s", rank, ranks, args))
	}
	return lines
}

func (c *cluster) startAll(lines []string) []*shell {
	shells := make([]*shell, len(lines))
	for i, line := range lines {
		shells[i] = c.start(line)
	}
	return shells
}

// succeed returns all that the shells wrote to standard output.
func (c *cluster) succeed(shells ...*shell) (stdout string) {
	c.Helper()
	for _, s := range shells {
		<-s.ended
		if !s.ProcessState.Success() {
			c.Fatalf("%s: %v\n%s", s.Args[2], s.ProcessState, &s.stderr)
		}
		stdout += s.stdout.String()
	}
	return stdout
}

// fail expects of each shell that status and, but for progress, one line that matches.
func (c *cluster) fail(status int, pattern string, shells ...*shell) {
	c.Helper()
	for _, s := range shells {
		<-s.ended
		message := progressLine.ReplaceAllString(s.stderr.String(), "")
		if s.ProcessState.ExitCode() != status || s.stdout.String() != "" || !regexp.MustCompile(`\Acleave: .*(`+pattern+`).*\n\z`).MatchString(message) {
			c.Errorf("%s: ended with %v and %q, want status %d and %q", s.Args[2], s.ProcessState, message, status, pattern)
		}
	}
}

// await returns once s has printed text to standard error.
func (c *cluster) await(s *shell, text string) {
	c.Helper()
	for !strings.Contains(s.stderr.String(), text) {
		select {
		case <-s.ended:
			c.Fatalf("ended before %q: %s", text, &s.stderr)
		case <-time.After(time.Millisecond):
		}
	}
}

// dial returns a connection to the coordinator, once it listens.
func (c *cluster) dial() net.Conn {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
		conn, err := net.Dial("tcp", c.coordinator)
		if err == nil {
			c.Cleanup(func() { _ = conn.Close() })
			return conn
		} else if time.Now().After(deadline) {
			c.Fatal(err)
		}
	}
}

// expectSingleHostBytes compares the pieces that match pattern with a run alone.
func (c *cluster) expectSingleHostBytes(pattern, args string) {
	c.Helper()
	if want := c.succeed(c.start("cleave partition -o - " + args)); c.joined(pattern) != want || want == "" {
		c.Errorf("the pieces differ from the single-host output of %s", args)
	}
}
