package launcher

import (
	"fmt"
	"strings"
	"testing"
)

func envOf(text string) Env {
	values := map[string]string{}
	for pair := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(pair, "=")
		values[name] = value
	}
	return func(name string) string { return values[name] }
}

func TestFind(t *testing.T) {
	const slurm = " SLURM_PROCID=7 SLURM_STEP_NUM_TASKS=8"
	for _, c := range []struct {
		env         string
		rank, ranks int
		want        Place
	}{
		{"", Unknown, Unknown, Place{Unknown, Unknown, ""}},
		{"JOB_COMPLETION_INDEX=2 SLURM_PROCID=0", Unknown, 3, Place{2, 3, "Kubernetes"}},
		{"RANK=1", Unknown, 3, Place{1, 3, "torchrun"}},
		{"RANK=1 WORLD_SIZE=4", Unknown, 3, Place{1, 3, "torchrun"}},
		{"JOB_COMPLETION_INDEX=2", Unknown, Unknown, Place{2, Unknown, "Kubernetes"}},
		{"RANK=captain" + slurm, Unknown, Unknown, Place{7, 8, "Slurm"}},
		{"SLURM_PROCID=0", Unknown, Unknown, Place{Unknown, Unknown, ""}},
		{slurm, 0, Unknown, Place{0, 8, "Slurm"}},
		{"RANK=x WORLD_SIZE=y", 1, 2, Place{1, 2, ""}},
	} {
		if got, err := envOf(c.env).Find(c.rank, c.ranks); got != c.want || err != nil {
			t.Errorf("%q with %d of %d: got %v, %v; want %v", c.env, c.rank, c.ranks, got, err, c.want)
		}
	}
}

// A level gives the variables that one launcher sets for rank r of n, if each of its hosts has so many.
type level func(r, n, perHost int) string

func pair(rank, size string) level {
	return func(r, n, _ int) string { return fmt.Sprintf(" %s=%d %s=%d", rank, r, size, n) }
}

var (
	mpirun  = pair("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")
	mpiexec = pair("PMI_RANK", "PMI_SIZE")
	srun    = pair("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")
	export  = pair("RANK", "WORLD_SIZE")
)

func srunPMI2(r, n, _ int) string { return srun(r, n, 1) + mpiexec(r, n, 1) }
func sbatch(_, _, _ int) string   { return " SLURM_PROCID=0" }
func pod(r, _, _ int) string      { return fmt.Sprint(" JOB_COMPLETION_INDEX=", r) }

func torch(r, n, perHost int) string {
	return fmt.Sprint(export(r, n, perHost), " TORCHELASTIC_RUN_ID=none GROUP_WORLD_SIZE=", n/perHost)
}

func TestTheInnermostLauncherWins(t *testing.T) {
	for name, nest := range map[string][2]level{
		"srun --mpi=pmi2 torchrun": {srunPMI2, torch}, "srun torchrun": {srun, torch}, "sbatch torchrun": {sbatch, torch},
		"mpirun torchrun": {mpirun, torch}, "mpiexec torchrun": {mpiexec, torch}, "pod torchrun": {pod, torch},
		"srun mpirun": {srun, mpirun}, "srun --mpi=pmi2 mpirun": {srunPMI2, mpirun}, "sbatch mpirun": {sbatch, mpirun},
		"srun mpiexec": {srun, mpiexec}, "srun --mpi=pmi2 mpiexec": {srunPMI2, mpiexec},
		"pod mpirun": {pod, mpirun}, "pod srun": {pod, srun},
		"srun script": {srunPMI2, export}, "mpirun script": {mpirun, export},
	} {
		for _, size := range [][2]int{{1, 1}, {1, 4}, {3, 1}, {2, 2}, {4, 3}} {
			hosts, perHost := size[0], size[1]
			ranks := hosts * perHost
			for rank := range ranks {
				env := envOf(nest[0](rank/perHost, hosts, 1) + nest[1](rank, ranks, perHost))
				for _, given := range [][2]int{{Unknown, Unknown}, {Unknown, ranks}, {rank, Unknown}} {
					if got, err := env.Find(given[0], given[1]); got.Rank != rank || got.Ranks != ranks || err != nil {
						t.Errorf("%s, rank %d of %d, given %v: got %v, %v", name, rank, ranks, given, got, err)
					}
				}
			}
		}
	}
}

func TestAnUnclearNestingNamesTheFlag(t *testing.T) {
	for _, env := range []string{
		mpirun(1, 2, 2) + mpiexec(3, 4, 4),
		torch(0, 4, 4) + mpirun(1, 2, 2),
		export(0, 2, 1) + mpirun(3, 8, 4),
		export(0, 1, 1) + srun(3, 8, 4),
	} {
		if got, err := envOf(env).Find(Unknown, Unknown); err == nil || !strings.Contains(err.Error(), "--rank ") {
			t.Errorf("%q: got %v, %v", env, got, err)
		}
	}
}

func TestFindNamesABadVariable(t *testing.T) {
	for env, name := range map[string]string{
		"PMI_RANK=-1 PMI_SIZE=2": "PMI_RANK", "RANK=0 WORLD_SIZE=two": "WORLD_SIZE", "JOB_COMPLETION_INDEX=99999999999": "JOB_COMPLETION_INDEX",
	} {
		if _, err := envOf(env).Find(Unknown, Unknown); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%q: got %v", env, err)
		}
	}
}

func TestBoundToOneCore(t *testing.T) {
	for _, c := range []struct {
		env          string
		usable, host int
		want         bool
	}{
		{"OMPI_COMM_WORLD_LOCAL_SIZE=1", 2, 64, true},
		{"OMPI_COMM_WORLD_LOCAL_SIZE=32", 2, 64, false},
		{"OMPI_COMM_WORLD_LOCAL_SIZE=1", 64, 64, false},
		{"OMPI_COMM_WORLD_LOCAL_SIZE=1", 2, 0, false},
		{"", 1, 64, false},
	} {
		if got := envOf(c.env).BoundToOneCore(c.usable, c.host); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
