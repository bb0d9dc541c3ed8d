package numa

import (
	"fmt"
	"os"
	"runtime"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Nodes returns, in order, the nodes whose memory this process may use, each
// with those of its CPUs that the process may run on. A node with none is left
// out. Call it from a goroutine that is not pinned.
func Nodes() ([]Node, error) { return readNodes(os.DirFS("/")) }

// Pin locks the calling goroutine to its thread, runs that thread on the node's
// CPUs, and has the pages that it first touches placed on the node while there
// is room. Whatever the system allows takes effect, and err names the rest.
// Even after an error, the same goroutine must call unpin, which undoes it all.
func (n Node) Pin() (unpin func(), err error) {
	runtime.LockOSThread()
	restoreCPUs, cpuErr := runOn(n.CPUs)
	restorePolicy, policyErr := prefer(n.ID)
	switch {
	case cpuErr != nil && policyErr != nil:
		err = fmt.Errorf("the system refused to pin a thread to node %d (%w) and to place memory there (%w)", n.ID, cpuErr, policyErr)
	case cpuErr != nil:
		err = fmt.Errorf("the system refused to pin a thread to node %d (%w)", n.ID, cpuErr)
	case policyErr != nil:
		err = fmt.Errorf("the system refused to place memory on node %d (%w)", n.ID, policyErr)
	}
	return sync.OnceFunc(func() {
		cpusFree := cpuErr != nil || restoreCPUs() == nil
		policyFree := policyErr != nil || restorePolicy() == nil
		// A thread that is still bound stays locked, so that it ends with its
		// goroutine and never serves another.
		if cpusFree && policyFree {
			runtime.UnlockOSThread()
		}
	}), err
}

func runOn(cpus []int) (restore func() error, err error) {
	before, err := affinity()
	if err != nil {
		return nil, err
	}
	set := unix.NewCPUSet(maxCPUs)
	for _, cpu := range cpus {
		set.Set(cpu)
	}
	return func() error { return unix.SchedSetaffinityDynamic(0, before) }, unix.SchedSetaffinityDynamic(0, set)
}

func affinity() (unix.CPUSetDynamic, error) {
	set := unix.NewCPUSet(maxCPUs)
	return set, unix.SchedGetaffinityDynamic(0, set)
}

// A policy says where a thread's new pages go.
type policy struct {
	mode  int32 // with its flags
	nodes unix.CPUSet
}

// The kernel reads one bit fewer than it is told to. The wrappers in x/sys do
// not allow for that, and have no get_mempolicy.
const maskLength = maxNodes + 1

func prefer(node int) (restore func() error, err error) {
	// An empty mask would be taken for "the local node", and succeed.
	if node < 0 || node >= maxNodes {
		return nil, unix.EINVAL
	}
	before, err := currentPolicy()
	if err != nil {
		return nil, err
	}
	preferred := policy{mode: unix.MPOL_PREFERRED}
	preferred.nodes.Set(node)
	return before.apply, preferred.apply()
}

func currentPolicy() (policy, error) {
	var p policy
	_, _, errno := unix.Syscall6(unix.SYS_GET_MEMPOLICY, uintptr(unsafe.Pointer(&p.mode)), uintptr(unsafe.Pointer(&p.nodes)), maskLength, 0, 0, 0)
	if errno != 0 {
		return p, errno
	}
	return p, nil
}

func (p policy) apply() error {
	_, _, errno := unix.Syscall(unix.SYS_SET_MEMPOLICY, uintptr(p.mode), uintptr(unsafe.Pointer(&p.nodes)), maskLength)
	if errno != 0 {
		return errno
	}
	return nil
}
