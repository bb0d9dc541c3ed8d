package cli

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A child is a run of cleave with all three streams on pipes, in a folder that
// holds an earlier output.
type child struct {
	*exec.Cmd
	stdin          io.Writer
	stdout, stderr io.ReadCloser
}

const earlierName, earlierText = "earlier.gz", "an earlier output\n"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func startChild(t *testing.T, line string) *child {
	t.Helper()
	// The deadline only turns a hang into a failure.
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	c := &child{Cmd: exec.CommandContext(ctx, "cleave", strings.Fields(line)...)}
	c.Dir, c.Env = t.TempDir(), append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	c.stdin, c.stdout, c.stderr = must(c.StdinPipe()), must(c.StdoutPipe()), must(c.StderrPipe())
	if err := os.WriteFile(filepath.Join(c.Dir, earlierName), []byte(earlierText), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	return c
}

// expect waits for the end, and checks that the folder is as it was.
func (c *child) expect(t *testing.T, status int, message string) {
	t.Helper()
	got := progressLine.ReplaceAllString(string(must(io.ReadAll(c.stderr))), "")
	if err := c.Wait(); c.ProcessState.ExitCode() != status || got != message {
		t.Errorf("ended with %v and %q, want status %d and %q", err, got, status, message)
	}
	if entries := must(os.ReadDir(c.Dir)); len(entries) != 1 {
		t.Errorf("left %v", entries)
	}
	if text := string(must(os.ReadFile(filepath.Join(c.Dir, earlierName)))); text != earlierText {
		t.Errorf("the earlier output became %.40q", text)
	}
}

// feeding writes more than a pipe holds, so it returns only once c is reading.
func feeding(c *child) { must(c.stdin.Write(bytes.Repeat([]byte("1 2 0\n"), 1<<16))) }

// stalling lets c begin to write, and leaves it blocked on the full pipe.
func stalling(c *child) { must(c.stdout.Read(make([]byte, 1))) }

func after(text string) func(*child) {
	return func(c *child) {
		for lines := bufio.NewReader(c.stderr); !strings.Contains(must(lines.ReadString('\n')), text); {
		}
	}
}

// whenStaging returns once c has begun the files of the folder "new".
func whenStaging(c *child) {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if len(must(filepath.Glob(filepath.Join(c.Dir, "new", ".cleave-draft-*")))) > 0 {
			return
		}
	}
}

func generated(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rmat.txt")
	if out, err := exec.Command("cleave", "generate", "rmat", "--scale=14", "--edge-factor=8", "-o", path).CombinedOutput(); err != nil {
		t.Fatal(err, string(out))
	}
	return path
}

func TestSignalInEveryPhase(t *testing.T) {
	graph := generated(t)
	slow := " -k 4096 --expansion 0 --shards 64 -o new.tsv"
	phases := []struct {
		name, line string
		reach      func(*child)
	}{
		{"reading a pipe", "partition - -k 2 -o new.tsv", feeding},
		{"building", "partition " + graph + slow, after("read ")},
		{"making parts", "partition " + graph + " -k 8000 --preset fast --layout parts -o new", whenStaging},
		{"making a folder for DGL", "partition - -k 2 --layout dgl -o new", feeding},
		{"partitioning", "partition " + graph + slow, after("build ")},
		{"writing to a full pipe", "partition " + graph + " -k 2 -o -", stalling},
		{"writing a file", "generate rmat --scale 26 --edge-factor 1 -o " + earlierName, after("warning")},
		{"converting", "convert - -o " + earlierName, feeding},
		{"converting to a full pipe", "convert " + graph + " -o /dev/stdout", stalling},
		{"evaluating", "evaluate -", feeding},
	}
	for _, phase := range phases {
		for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
			t.Run(phase.name+"/"+signal.String(), func(t *testing.T) {
				c := startChild(t, phase.line)
				phase.reach(c)
				if err := c.Process.Signal(signal); err != nil {
					t.Fatal(err)
				}
				c.expect(t, exitInterrupted, "cleave: interrupted\n")
			})
		}
	}
}

func TestClosedPipeEndsTheRunSilently(t *testing.T) {
	for _, line := range []string{"partition " + generated(t) + " -k 2 -o -", "generate rmat --scale 26 --edge-factor 1 -o -"} {
		c := startChild(t, line)
		stalling(c)
		if err := c.stdout.Close(); err != nil {
			t.Fatal(err)
		}
		c.expect(t, exitFailed, "")
	}
}

func TestClosedStandardErrorDoesNotEndTheRun(t *testing.T) {
	c := startChild(t, "partition "+generated(t)+" -k 2 -o new.tsv")
	if err := c.stderr.Close(); err != nil {
		t.Fatal(err)
	}
	if err := c.Wait(); err != nil {
		t.Fatal(err)
	}
	if lines := bytes.Count(must(os.ReadFile(filepath.Join(c.Dir, "new.tsv"))), []byte("\n")); lines != 8<<14 {
		t.Errorf("wrote %d lines, want %d", lines, 8<<14)
	}
}
