// Package launcher finds a process's place in a job from the variables that
// cluster launchers set. Launchers nest, and each passes on the variables of
// those around it, so the innermost one must be told from the rest.
package launcher

import (
	"cmp"
	"fmt"
	"slices"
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

const (
	openMPI    = "Open MPI"
	pmi        = "MPICH or Intel MPI"
	torchrun   = "torchrun"
	slurm      = "Slurm"
	kubernetes = "Kubernetes"
)

// A launcher is a name, and the variables for the rank and the size.
type launcher struct{ name, rank, size string }

var launchers = []launcher{
	{openMPI, "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
	{pmi, "PMI_RANK", "PMI_SIZE"},
	{torchrun, "RANK", "WORLD_SIZE"},
	{slurm, "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
	{kubernetes, "JOB_COMPLETION_INDEX", ""},
}

// Find fills in whichever of rank and ranks is Unknown from the innermost
// launcher, and fails if it cannot tell which that is. What no launcher gives
// stays Unknown.
func (env Env) Find(rank, ranks int) (Place, error) {
	given := Place{Rank: rank, Ranks: ranks}
	if rank != Unknown && ranks != Unknown {
		return given, nil
	}
	places, err := env.places(given)
	if err != nil || len(places) == 0 {
		return given, err
	}
	var rival Place
	for _, place := range slices.Backward(places) {
		i := slices.IndexFunc(places, func(other Place) bool { return !place.agrees(other) && !env.isInside(place, other) })
		if i < 0 {
			if ranks != Unknown {
				place.Ranks = ranks
			}
			return place, nil
		}
		rival = places[i]
	}
	return given, fmt.Errorf("this process has rank %d of %d from %s and rank %d of %d from %s, and either may have started the other; give --rank and --ranks",
		places[0].Rank, places[0].Ranks, places[0].Launcher, rival.Rank, rival.Ranks, rival.Launcher)
}

// places completes the given place once for each launcher whose variables are set.
func (env Env) places(given Place) (places []Place, err error) {
	for _, l := range launchers {
		hasSize := env(l.size) != ""
		switch {
		case env(l.rank) == "":
			continue
		case !hasSize && l.size != "" && given.Ranks == Unknown:
			continue // RANK alone may mean anything, and sbatch sets SLURM_PROCID outside any step
		case l.name == slurm && !hasSize && env("JOB_COMPLETION_INDEX") != "":
			continue
		case l.name == pmi && env.pmiIsSlurms():
			continue
		}
		place := given
		place.Launcher = l.name
		if given.Rank == Unknown {
			place.Rank, err = env.number(l.rank)
		}
		if err == nil && hasSize {
			place.Ranks, err = env.number(l.size)
		}
		if err != nil {
			return nil, err
		}
		places = append(places, place)
	}
	return places, nil
}

// pmiIsSlurms reports whether the PMI variables repeat the step's, as under srun --mpi=pmi2.
func (env Env) pmiIsSlurms() bool {
	return env("PMI_RANK") == env("SLURM_PROCID") && env("PMI_SIZE") == env("SLURM_STEP_NUM_TASKS")
}

func (p Place) agrees(other Place) bool { return p.Rank == other.Rank && p.Ranks == other.Ranks }

// isInside reports whether the launcher of inner must have been started under that of outer.
func (env Env) isInside(inner, outer Place) bool {
	switch {
	case outer.Launcher == kubernetes:
		return true
	case inner.Launcher == kubernetes || inner.Launcher == slurm:
		return false
	case outer.Launcher == slurm:
		// mpirun starts its daemons as a step of any size, but any script may export RANK.
		return inner.Launcher != torchrun || env.underTorchrun() || inner.Ranks >= outer.Ranks
	case outer.Ranks == 1 && inner.Ranks > 1:
		return true
	case inner.Launcher != torchrun:
		return false
	case !env.underTorchrun():
		return inner.Ranks > outer.Ranks
	}
	// Each process of the outer launcher would be one of torchrun's agents.
	agents, _ := strconv.Atoi(env("GROUP_WORLD_SIZE"))
	return cmp.Or(agents, inner.Ranks) >= outer.Ranks
}

// underTorchrun reports whether RANK comes from torchrun itself.
func (env Env) underTorchrun() bool { return env("TORCHELASTIC_RUN_ID") != "" }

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
