package launcher

import (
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
		{"OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2 PMI_RANK=3 PMI_SIZE=4" + slurm, Unknown, Unknown, Place{1, 2, "Open MPI"}},
		{"PMI_RANK=3 PMI_SIZE=4 RANK=5 WORLD_SIZE=6" + slurm, Unknown, Unknown, Place{3, 4, "MPICH or Intel MPI"}},
		{"RANK=5 WORLD_SIZE=6 JOB_COMPLETION_INDEX=2" + slurm, Unknown, Unknown, Place{5, 6, "torchrun"}},
		{"JOB_COMPLETION_INDEX=2" + slurm, Unknown, 3, Place{2, 3, "Kubernetes"}},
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
