// Package launcher finds a process's place in a job from the variables that
// cluster launchers set.
package launcher

import (
	"fmt"
	"strconv"
)

// Unknown stands for a rank or a size that was not given.
const Unknown = -1

// An Env returns the value of a variable, as os.Getenv does.
type Env func(name string) string

// A Place is one process's rank, from 0, in a job of Ranks processes.
type Place struct {
	Rank, Ranks int
	// Launcher is the name of the launcher that was consulted, if any was.
	Launcher string
}

// Slurm comes last, since its variables are set under the others too.
var launchers = []struct{ name, rank, size string }{
	{"Open MPI", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
	{"MPICH or Intel MPI", "PMI_RANK", "PMI_SIZE"},
	{"torchrun", "RANK", "WORLD_SIZE"},
	{"Kubernetes", "JOB_COMPLETION_INDEX", ""},
	{"Slurm", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
}

// Find fills in whichever of rank and ranks is Unknown from the first launcher
// whose variables are set. What no launcher gives stays Unknown.
func (env Env) Find(rank, ranks int) (Place, error) {
	place := Place{Rank: rank, Ranks: ranks}
	if rank != Unknown && ranks != Unknown {
		return place, nil
	}
	for _, l := range launchers {
		// RANK alone may mean anything, and sbatch sets SLURM_PROCID outside any step.
		if env(l.rank) == "" || l.size != "" && env(l.size) == "" && ranks == Unknown {
			continue
		}
		place.Launcher = l.name
		var err error
		if rank == Unknown {
			place.Rank, err = env.number(l.rank)
		}
		if err == nil && ranks == Unknown && l.size != "" {
			place.Ranks, err = env.number(l.size)
		}
		return place, err
	}
	return place, nil
}

func (env Env) number(name string) (int, error) {
	n, err := strconv.ParseUint(env(name), 10, 31)
	if err != nil {
		return Unknown, fmt.Errorf("the variable %s must be a whole number, not %.40q; correct it, or give --rank and --ranks", name, env(name))
	}
	return int(n), nil
}

// HoldsPort reports whether torchrun's own store listens on port.
func (env Env) HoldsPort(port string) bool {
	return env("TORCHELASTIC_USE_AGENT_STORE") == "True" && env("MASTER_PORT") == port
}

// BoundToOneCore reports whether mpirun seems to have confined this process to
// a core while others idle. The process may use usable of the host's CPUs.
func (env Env) BoundToOneCore(usable, host int) bool {
	const threadsOfACore = 2
	neighbours, err := env.number("OMPI_COMM_WORLD_LOCAL_SIZE")
	return err == nil && usable <= threadsOfACore && usable*neighbours < host
}
