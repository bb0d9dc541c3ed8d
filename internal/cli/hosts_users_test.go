//go:build unix

package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// withoutSecret returns the lines of a job on loopback with the default security.
func (c *cluster) withoutSecret(ranks int, args string) []string {
	lines := c.lines(ranks, args)
	for i := range lines {
		lines[i] = strings.Replace(lines[i], "--secret-file job.key", "", 1)
	}
	return lines
}

// stranger returns a cluster with the same coordinator and graph, whose processes are another user's.
func (c *cluster) stranger() *cluster {
	const uid = 54321
	if os.Geteuid() != 0 {
		c.Skip("only root can start a process as another user")
	}
	dir := must(os.MkdirTemp("", "stranger"))
	c.Cleanup(func() {
		_ = os.RemoveAll(dir)
		_ = os.RemoveAll(fmt.Sprint("/tmp/.cleave-", uid))
	})
	other := &cluster{T: c.T, dir: dir, coordinator: c.coordinator}
	other.save("graph.txt", c.joined("graph.txt"))
	c.check(exec.Command("cp", must(exec.LookPath("cleave")), dir).Run())
	c.check(exec.Command("chown", "-R", fmt.Sprint(uid), dir).Run())
	other.user = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uid, Gid: uid}}
	return other
}

func TestOwnersRanksNeedNoSecretWhateverTheirEnvironment(t *testing.T) {
	c := newCluster(t)
	lines := c.withoutSecret(3, sampleJob+" -o out")
	lines[1] = "env HOME=/absent TMPDIR=" + t.TempDir() + " " + lines[1]
	lines[2] = `env -i PATH="$PATH" ` + lines[2]
	c.succeed(c.startAll(lines)...)
	c.expectSingleHostBytes("out/rank-*", sampleJob)
}

func TestAnotherUserCannotJoinOnLoopback(t *testing.T) {
	c := newCluster(t)
	stranger := c.stranger()
	lines := c.withoutSecret(2, sampleJob+" -o out")
	first := c.start(lines[0])
	stranger.fail(exitFailed, "another user", stranger.start("./"+lines[1]))
	stranger.fail(exitFailed, "--insecure", stranger.start("./"+lines[1]+" --insecure"))
	c.succeed(first, c.start(lines[1]))
	c.expectSingleHostBytes("out/rank-*", sampleJob)
}

func TestRankDoesNotJoinAnotherUsersListener(t *testing.T) {
	for flag, cause := range map[string]string{"": "another user", " --insecure": "--insecure"} {
		c := newCluster(t)
		stranger := c.stranger()
		lines := c.withoutSecret(2, sampleJob+" -o out")
		listener := stranger.start("./" + lines[0] + flag)
		c.fail(exitFailed, cause, c.start(lines[1]))
		// Its job still waits for a rank 1, and its own user's is let in.
		stranger.succeed(listener, stranger.start("./"+lines[1]+flag))
		if made, _ := filepath.Glob(filepath.Join(c.dir, "out")); made != nil {
			t.Error("the rank went on to write")
		}
	}
}
