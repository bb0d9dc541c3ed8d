package cli

import (
	"fmt"
	"strings"
	"testing"
)

// linesOf is lines for another command than partition.
func (c *cluster) linesOf(command string, ranks int, args string) []string {
	lines := c.lines(ranks, args)
	for rank, line := range lines {
		lines[rank] = strings.Replace(line, "cleave partition", "cleave "+command, 1)
	}
	return lines
}

// saveNames writes a graph whose ids are names and numbers, and whose two columns share some.
func (c *cluster) saveNames(name string, records int) {
	var text strings.Builder
	for i := range records {
		fmt.Fprintf(&text, "n%d\t%d\n%d\tn%d\n", i*i%101, i%37, i%29, i*7%113)
	}
	c.save(name, text.String())
}

func TestRanksChooseTheSingleHostMasters(t *testing.T) {
	for _, args := range []string{"graph.txt -k 5", "names.txt -k 7 --output-format parquet", "names.txt -k 2 --bipartite --output-format csv", "two.txt -k 3"} {
		c, args := newCluster(t), args+" --expansion 0.5 --preset fast --layout parts --masters"
		c.saveNames("names.txt", 300)
		c.save("two.txt", "1 2\n2 3\n")
		c.succeed(c.startAll(c.lines(3, args+" -o many"))...)
		c.succeed(c.start("cleave partition -o one " + args))
		if c.joined("one/_masters-*") == "" || c.joined("many/*") != c.joined("one/*") {
			t.Errorf("with %s, the ranks' files differ from those of one host", args)
		}
	}
}

func TestRanksEvaluateAsOneHostDoes(t *testing.T) {
	c := newCluster(t)
	c.saveNames("names.txt", 300)
	c.save("path.graph", "4 3\n2\n1 3\n2 4\n3\n")
	c.save("arcs.txt", "0\n0\n1\n1\n1\n1\n")
	c.succeed(c.start(`set -e; p="cleave partition -k 5 --preset fast"; $p graph.txt -o a.tsv; $p graph.txt --layout ids -o ids.npy; $p graph.txt --layout dgl -o dgl` +
		`; $p names.txt --layout parts -o parts.csv; $p names.txt -o a.parquet; sort a.tsv > sorted.tsv`))
	for _, args := range []string{
		"a.tsv", "a.tsv --graph graph.txt --imbalance 1.1", "sorted.tsv --graph graph.txt", "ids.npy --graph graph.txt", "dgl --graph graph.txt",
		"parts.csv --graph names.txt", "a.parquet --bipartite", "arcs.txt --graph path.graph",
	} {
		if got, want := c.succeed(c.startAll(c.linesOf("evaluate", 3, args))...), c.succeed(c.start("cleave evaluate "+args)); got != want {
			t.Errorf("%s: the ranks say\n%s\nand one host\n%s", args, got, want)
		}
	}
	c.save("path.txt", "1 2\n2 3\n3 4\n4 5\n")
	c.save("turned.tsv", "1 2 0\n# a note\n2 3 0\n3 4 1\n\n5 4 1\n")
	c.fail(exitFailed, `turned.tsv: line 6: turned record "5 4"`, c.startAll(c.linesOf("evaluate", 3, "turned.tsv --graph path.txt"))...)
	c.fail(exitUsage, "one host", c.start(c.linesOf("evaluate", 2, "a.tsv --workload wcc")[0]))
}

func TestRanksEvaluateVerticesAsOneHostDoes(t *testing.T) {
	c := newCluster(t)
	c.saveNames("names.txt", 300)
	c.save("weighted.graph", "5 3 011\n4 2 7\n1 1 7 3 2\n2 2 2 4 5\n3 3 5\n9\n")
	c.save("weighted.graph.part.2", "0\n0\n1\n1\n0\n")
	const generated = "rmat:scale=9,edge-factor=4 --vertices 600"
	c.succeed(c.start(`set -e; p="cleave partition -k 5 --preset fast --split vertices"; $p names.txt --bipartite -o sides.parquet; $p ` + generated + ` --layout distdgl -o dgl`))
	c.succeed(c.startAll(c.lines(2, generated+" -k 3 --preset fast --split vertices --layout ids -o pieces"))...)
	for _, args := range []string{"pieces --graph " + generated, "sides.parquet --graph names.txt --bipartite --imbalance 1.03", "dgl --graph " + generated, "weighted.graph.part.2 --graph weighted.graph"} {
		args += " --split vertices"
		if got, want := c.succeed(c.startAll(c.linesOf("evaluate", 3, args))...), c.succeed(c.start("cleave evaluate "+args)); got != want {
			t.Errorf("%s: the ranks say\n%s\nand one host\n%s", args, got, want)
		}
	}
}
