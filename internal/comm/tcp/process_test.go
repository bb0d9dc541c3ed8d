//go:build unix

package tcp

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"syscall"
	"testing"
)

const childVariable = "CLEAVE_TEST_RANK"

// TestMain lets the test binary be a rank that exchanges until its job ends.
func TestMain(m *testing.M) {
	if text := os.Getenv(childVariable); text != "" {
		var c child
		if err := json.Unmarshal([]byte(text), &c); err != nil {
			panic(err)
		}
		_ = swapUntilFailure(must(Join(context.Background(), c.Config)), c.Size, false)
		return
	}
	m.Run()
}

type child struct {
	Config
	Size int
}

func (c child) start(t testing.TB) *os.Process {
	cmd := exec.Command(must(os.Executable()))
	cmd.Env = append(os.Environ(), childVariable+"="+string(must(json.Marshal(c))), "GOMAXPROCS=1")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	return cmd.Process
}

func TestKilledOrFrozenProcessIsNamed(t *testing.T) {
	t.Parallel()
	for signal, want := range map[syscall.Signal]string{syscall.SIGKILL: "killed", syscall.SIGSTOP: "frozen"} {
		configs := impatient(job(4, secret))
		process := child{configs[2], 10}.start(t)
		groups := joinAll(t, append(configs[:2], configs[3]))
		each(groups, func(g *Group) { must(g.AllToAll(make([][]byte, 4))) })
		if err := process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		each(groups, func(g *Group) { wantError(t, swapUntilFailure(g, 10, false), "rank 2: ", want) })
	}
}

// BenchmarkSwapProcesses is an exchange of 4 KiB with a rank in another process.
func BenchmarkSwapProcesses(b *testing.B) {
	const size = 4 << 10
	for mode, secret := range modes {
		b.Run(mode, func(b *testing.B) {
			configs := insecure(job(2, secret))
			child{configs[1], size}.start(b)
			benchmarkSwaps(b, configs[:1], size)
		})
	}
}
