//go:build unix

package cli

import (
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

func TestSecondRunOnAFolderFailsAndSaysWhy(t *testing.T) {
	for layout, written := range map[string]string{"parts": "d", "dgl": "d/300Communities"} {
		c := newCluster(t)
		args := " -k 300 --preset fast -o d --layout " + layout
		// The first run holds the folder for as long as it waits for its graph.
		c.check(syscall.Mkfifo(filepath.Join(c.dir, "pipe"), 0o600))
		first := c.start("cleave partition pipe" + args)
		for len(must(filepath.Glob(filepath.Join(c.dir, written, ".cleave-draft-*")))) == 0 {
			select {
			case <-first.ended:
				t.Fatal(&first.stderr)
			case <-time.After(time.Millisecond):
			}
		}
		c.fail(exitFailed, "another run of cleave is writing", c.start("cleave partition graph.txt --seed 2"+args))
		c.fail(exitFailed, "another run of cleave is writing", c.startAll(c.lines(2, "graph.txt -k 3 -o "+written))...)
		c.succeed(c.start("cat graph.txt > pipe"), first)
		c.succeed(c.start("cleave evaluate d --graph graph.txt -k 300"))
	}
}
