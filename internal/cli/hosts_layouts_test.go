package cli

import (
	"fmt"
	"strings"
	"testing"
)

func TestRanksWriteTheSingleHostParts(t *testing.T) {
	for _, flags := range []string{"--compress", "--output-format parquet"} {
		c, args := newCluster(t), sampleJob+" names.txt --layout parts "+flags
		c.save("names.txt", "007 1\n") // only the last rank sees that the ids are text
		c.succeed(c.startAll(c.lines(2, args+" -o many"))...)
		c.succeed(c.start("cleave partition -o one " + args))
		if want := c.joined("one/*"); want == "" || c.joined("many/*") != want {
			t.Errorf("with %s, the ranks' files differ from those of one host", flags)
		}
	}
}

func TestPiecesOfCSVHaveOneHeader(t *testing.T) {
	c := newCluster(t)
	c.succeed(c.startAll(c.lines(2, sampleJob+" -o out.csv"))...)
	c.expectSingleHostBytes("out.csv/rank-*.csv", sampleJob+" --output-format csv")
}

func TestRanksMustAgreeOnTheFormat(t *testing.T) {
	c := newCluster(t)
	lines := c.lines(2, sampleJob+" -o out")
	lines[1] += ".npy"
	c.fail(exitFailed, "output-format", c.startAll(lines)...)
}

func TestRanksWriteTheSingleHostVertices(t *testing.T) {
	const generated = "rmat:scale=9,edge-factor=4 --vertices 600 --vertex-weights weights.txt"
	for _, job := range []struct{ args, many, one string }{
		{"graph.txt names.txt --balance vertices,edges", "many/rank-*", "one"},
		{generated + " --layout ids", "many/rank-*", "one"},
		{generated + " --layout distdgl", "many/*", "one/*"},
	} {
		c, args := newCluster(t), "-k 4 --split vertices "+job.args
		c.save("names.txt", "007 1\n1 x\ny x\n")
		var weights strings.Builder
		for v := range 600 {
			fmt.Fprintln(&weights, v, v%3)
		}
		c.save("weights.txt", weights.String())
		c.succeed(c.startAll(c.lines(3, args+" -o many"))...)
		c.succeed(c.start("cleave partition -o one " + args))
		if want := c.joined(job.one); want == "" || c.joined(job.many) != want {
			t.Errorf("with %s, the ranks' files differ from those of one host", job.args)
		}
	}
}

func TestRanksMustAgreeOnWhatIsBalanced(t *testing.T) {
	c := newCluster(t)
	lines := c.lines(2, "graph.txt -k 2 --split vertices -o out --balance vertices")
	lines[1] += ",edges"
	c.fail(exitFailed, "--balance", c.startAll(lines)...)
}
