package numa

import (
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"cleave/internal/sys/parallel"
)

// A placement is what the kernel says of the calling thread.
type placement struct {
	cpus   []int
	policy policy // zero where the system hides it
}

func readPlacement(t *testing.T) (p placement) {
	set, err := affinity()
	if err != nil {
		t.Error(err)
	}
	for cpu := range maxCPUs {
		if set.IsSet(cpu) {
			p.cpus = append(p.cpus, cpu)
		}
	}
	p.policy, _ = currentPolicy()
	return p
}

func expectPlacement(t *testing.T, when string, want placement) {
	if got := readPlacement(t); !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", when, got, want)
	}
}

func realNodes(t *testing.T) []Node {
	nodes, err := Nodes()
	if err != nil {
		t.Skip(err)
	}
	return nodes
}

// oneCPU returns a real node cut down to one CPU, so that pinning shows on a
// machine of one node too, and the placement that pinning to it must give.
func oneCPU(t *testing.T) (Node, placement) {
	nodes := realNodes(t)
	node := nodes[len(nodes)-1]
	node.CPUs = node.CPUs[len(node.CPUs)-1:]
	pinned := placement{cpus: node.CPUs}
	if _, err := currentPolicy(); err != nil {
		t.Logf("only the affinity is checked, as memory policies are refused: %v", err)
		return node, pinned
	}
	pinned.policy.mode = unix.MPOL_PREFERRED
	pinned.policy.nodes.Set(node.ID)
	return node, pinned
}

// holdThread keeps the goroutine on its thread past unpin, to read it back.
func holdThread() (release func()) {
	runtime.LockOSThread()
	return runtime.UnlockOSThread
}

func TestTheNodesShareOutTheAllowedCPUs(t *testing.T) {
	var cpus []int
	for _, node := range realNodes(t) {
		cpus = append(cpus, node.CPUs...)
	}
	slices.Sort(cpus)
	if want := readPlacement(t).cpus; !slices.Equal(cpus, want) {
		t.Errorf("the nodes hold CPUs %v, but the affinity is %v", cpus, want)
	}
}

func TestAPoolsWorkersArePinnedAndSetFree(t *testing.T) {
	node, pinned := oneCPU(t)
	free := readPlacement(t)
	pool := parallel.NewPool(4, func() func() {
		release := holdThread()
		unpin, err := node.Pin()
		if hidden := pinned.policy.mode == 0; (err != nil) != hidden {
			t.Errorf("Pin returned %v", err)
		}
		return func() {
			unpin()
			expectPlacement(t, "after unpin", free)
			release()
		}
	})
	defer pool.Close()
	pool.Run(pool.Size(), func(worker int) {
		runtime.Gosched()
		if worker == 0 {
			expectPlacement(t, "the caller", free)
		} else {
			expectPlacement(t, "a worker", pinned)
		}
	})
}

func TestUnpinRestoresThePolicyThatTheUserChose(t *testing.T) {
	node, pinned := oneCPU(t)
	holdThread() // never released, so the thread and its policy end with the test
	chosen := policy{mode: unix.MPOL_INTERLEAVE | unix.MPOL_F_STATIC_NODES, nodes: pinned.policy.nodes}
	if err := chosen.apply(); err != nil {
		t.Skipf("memory policies are refused: %v", err)
	}
	want := placement{readPlacement(t).cpus, chosen}
	unpin, err := node.Pin()
	if err != nil {
		t.Error(err)
	}
	expectPlacement(t, "pinned", pinned)
	unpin()
	expectPlacement(t, "after unpin", want)
}

func TestARefusalIsNamedAndTheRestTakesEffect(t *testing.T) {
	node, pinned := oneCPU(t)
	free := readPlacement(t)
	absent := []int{maxCPUs - 1}
	for _, test := range []struct {
		node    Node
		message string
		want    placement
	}{
		{Node{node.ID, absent}, "refused to pin a thread", placement{free.cpus, pinned.policy}},
		{Node{maxNodes - 1, node.CPUs}, "refused to place memory on node 1023", placement{pinned.cpus, free.policy}},
		{Node{maxNodes, absent}, "and to place memory there", free},
	} {
		release := holdThread()
		unpin, err := test.node.Pin()
		if err == nil || !strings.Contains(err.Error(), test.message) {
			t.Errorf("got %v, want an error with %q", err, test.message)
		}
		expectPlacement(t, test.message, test.want)
		unpin()
		expectPlacement(t, "after unpin", free)
		release()
	}
}
