package cli

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cleave/internal/comm/tcp/linktest"
)

// A large λ keeps the rounds few, as each costs much where ranks outnumber cores.
const sampleJob = "graph.txt -k 3 --expansion 0.5 --preset fast"

func TestRanksGiveTheSingleHostBytes(t *testing.T) {
	sizes := []int{1, 2, 3, 4, 16}
	if underRaceDetector() { // more processes would show it nothing new
		sizes = []int{3}
	}
	for _, ranks := range sizes {
		for _, method := range []string{"ne", "dne"} {
			t.Run(fmt.Sprint(ranks, "/", method), func(t *testing.T) {
				c, args := newCluster(t), sampleJob+" --method "+method
				shells := c.startAll(c.lines(ranks, args+" -o out --json"))
				var got, scored partitionSummary
				c.check(json.Unmarshal([]byte(c.succeed(shells...)), &got))
				c.expectSingleHostBytes("out/rank-*", args)
				for _, s := range shells[1:] {
					if said := s.stdout.String() + s.stderr.String(); said != "" {
						t.Errorf("a rank other than 0 said %q", said)
					}
				}
				c.check(json.Unmarshal([]byte(c.succeed(c.start("cleave evaluate out --graph graph.txt --imbalance 1.1 --json"))), &scored))
				if got.score != scored.score || got.Ranks != ranks || got.PeakMemoryBytes == 0 ||
					ranks > 1 && (got.BytesSent == 0 || got.Exchanges < got.Rounds || got.Seconds.Waiting == 0) {
					t.Errorf("the summary is %+v, and evaluate finds %+v", got, scored.score)
				}
			})
		}
	}
}

func TestRanksRefineAsOneHostDoes(t *testing.T) {
	c, args := newCluster(t), sampleJob+" --preset default"
	c.succeed(c.startAll(c.lines(3, args+" -o out"))...)
	c.expectSingleHostBytes("out/rank-*", args)
}

func TestOtherInputsAndLayouts(t *testing.T) {
	for _, args := range []string{
		"two.txt -k 2", "names.txt -k 3", "graph.csr -k 5", "two.txt graph.txt -k 5 --layout ids", "rmat:scale=9,edge-factor=4,seed=3 -k 7",
	} {
		t.Run(args, func(t *testing.T) {
			c, args := newCluster(t), args+" --expansion 0.5 --preset fast"
			c.save("two.txt", "1 2\n2 3\n")
			c.save("names.txt", "-1 007\n7 -1\n18446744073709551615 007\n-2 7\n-1 -2\n007 -1\n")
			c.succeed(c.start("cleave convert graph.txt -o graph.csr"))
			lines := c.lines(4, args+" -o out")
			lines[2] += " --threads 2 --shards 3 --quiet" // none of which ranks must agree on
			c.succeed(c.startAll(lines)...)
			c.expectSingleHostBytes("out/rank-*", args)
		})
	}
}

func TestLayoutNoneWritesNothing(t *testing.T) {
	c := newCluster(t)
	if summary := c.succeed(c.startAll(c.lines(2, sampleJob+" --layout none"))...); strings.Count(summary, "traffic") != 1 {
		t.Errorf("the summary is %q", summary)
	}
	if found := must(filepath.Glob(filepath.Join(c.dir, "*"))); len(found) != 2 {
		t.Errorf("left %v", found)
	}
}

func TestFixedPortsWithoutASecret(t *testing.T) {
	c := newCluster(t)
	lines := c.lines(3, sampleJob+" -o out --advertise 127.0.0.1")
	for rank, line := range lines {
		_, port, _ := strings.Cut(must(linktest.FreeAddress()), ":")
		lines[rank] = strings.Replace(line, "--secret-file job.key", "--ports "+port, 1)
	}
	c.succeed(c.startAll(lines)...)
	c.expectSingleHostBytes("out/rank-*", sampleJob)
}

func TestCoordinatorMayStartLast(t *testing.T) {
	c := newCluster(t)
	var shells []*shell
	for _, line := range slices.Backward(c.lines(3, sampleJob)) {
		shells = append(shells, c.start(line))
		time.Sleep(150 * time.Millisecond)
	}
	c.succeed(shells...)
	c.expectSingleHostBytes("graph.k3.tsv/rank-*", sampleJob)
}

func TestRanksWithDisksOfTheirOwn(t *testing.T) {
	c := newCluster(t)
	earlier, lines := c.lines(3, "graph.txt -k 2"), c.lines(3, "-k 3 --expansion 0.5 --preset fast")
	for rank := range lines {
		c.save(fmt.Sprintf("host%d/copy%[1]d.txt", rank), c.joined("graph.txt"))
		earlier[rank] += fmt.Sprintf(" -o host%d/out", (rank+1)%3)
		lines[rank] += fmt.Sprintf(" host%d/copy%[1]d.txt -o host%[1]d/out", rank)
	}
	c.succeed(c.startAll(earlier)...)
	c.succeed(c.startAll(lines)...)
	c.expectSingleHostBytes("host*/out/rank-*", sampleJob)
	c.fail(exitFailed, "host0/out: rank-00001.tsv is missing", c.start("cleave evaluate host0/out"))
	c.fail(exitFailed, "host1/out: the folder has no _manifest.json", c.start("cleave evaluate host1/out"))
	c.succeed(c.start("cp host[12]/out/* host0/out; cleave evaluate host0/out --graph graph.txt"))
}

func TestEvaluateNamesThePieceAndItsLine(t *testing.T) {
	c := newCluster(t)
	c.save("path.txt", "1 2\n2 3\n3 4\n4 5\n5 6\n6 7\n")
	c.succeed(c.startAll(c.lines(3, "path.txt -k 2 -o out"))...)
	c.save("turned.txt", "1 2\n2 3\n3 4\n5 4\n5 6\n6 7\n")
	c.save("other.txt", "1 2\n2 3\n3 4\n4 5\n5 6\n6 8\n")
	c.fail(exitFailed, `out/rank-00001.tsv: line 2: turned record "4 5"`, c.start("cleave evaluate out --graph turned.txt"))
	c.fail(exitFailed, `out/rank-00002.tsv: line 2: the graph has no vertex "7"`, c.start("cleave evaluate out --graph other.txt"))
}

func TestLaunchersVariables(t *testing.T) {
	for _, launch := range []string{
		"OMPI_COMM_WORLD_RANK=%d OMPI_COMM_WORLD_SIZE=2 %s",
		"PMI_RANK=%d PMI_SIZE=2 %s",
		"RANK=%d WORLD_SIZE=2 %s",
		"JOB_COMPLETION_INDEX=%d %s --ranks 2",
		"SLURM_PROCID=%d SLURM_STEP_NUM_TASKS=2 %s",
		"SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1 PMI_RANK=0 PMI_SIZE=1 RANK=%d WORLD_SIZE=2 %s",
	} {
		c := newCluster(t)
		job := c.job(sampleJob + " -o out")
		c.succeed(c.start("env "+fmt.Sprintf(launch, 0, job)), c.start("env "+fmt.Sprintf(launch, 1, job)))
		c.expectSingleHostBytes("out/rank-0000[01].tsv", sampleJob)
	}
}

func TestRealLaunchers(t *testing.T) {
	for program, flags := range map[string]string{
		"mpirun.openmpi": "--allow-run-as-root --oversubscribe --bind-to none",
		"mpiexec.mpich":  "",
	} {
		t.Run(program, func(t *testing.T) {
			if _, err := exec.LookPath(program); err != nil {
				t.Skipf("%s is not installed; Debian has it in openmpi-bin or mpich", program)
			}
			c := newCluster(t)
			job := strings.Replace(c.job(sampleJob+" -o out"), "--secret-file job.key", "", 1)
			c.succeed(c.start(fmt.Sprint(program, " -n 4 ", flags, " ", job)))
			c.expectSingleHostBytes("out/rank-*", sampleJob)
			if c.joined("out/rank-00003.tsv") == "" {
				t.Error("rank 3 wrote nothing")
			}
		})
	}
}

func TestRanksRepeatNoWarning(t *testing.T) {
	c := newCluster(t)
	c.save("odd.txt", strings.Repeat("007 7\n", 4))
	var said string
	for _, s := range c.startAll(c.lines(2, "odd.txt -k 8 -o out --quiet")) {
		c.succeed(s)
		said += s.stderr.String()
	}
	if alone := c.start("cleave partition odd.txt -k 8 --quiet"); c.succeed(alone) == "" || said != alone.stderr.String() || said == "" {
		t.Errorf("the ranks warned %q, and one host %q", said, &alone.stderr)
	}
}
