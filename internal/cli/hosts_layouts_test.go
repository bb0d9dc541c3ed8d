package cli

import "testing"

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
