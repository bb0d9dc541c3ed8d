package cli

import (
	"regexp"
	"testing"
)

func TestRanksUpdateAndRefineAsOneHostDoes(t *testing.T) {
	c := newCluster(t)
	c.saveNames("names.txt", 300)
	c.save("two.txt", "1 2\n2 3\n")
	c.succeed(c.start(`set -e; head -n 2500 graph.txt > old.txt; tail -n +200 graph.txt | head -n 2600 > new.txt; head -n 400 names.txt > few.txt` +
		`; p="cleave partition -k 4 --preset fast"; $p old.txt -o a.tsv; $p old.txt --layout ids -o ids.npy; $p few.txt --layout parts -o parts; $p two.txt -o two.tsv` +
		`; $p old.txt --split vertices -o v.tsv; $p few.txt --bipartite --split vertices -o v.csv; sort a.tsv > sorted.tsv`))
	costs := regexp.MustCompile(`(?s)peak memory.*`)
	for _, run := range []struct{ command, args, moves string }{
		{"update", "new.txt --previous sorted.tsv -k 6 --max-moves 0.05", "tsv"},
		{"update", "new.txt --previous ids.npy --previous-graph old.txt --capacities 1,0,2,1", "npy"},
		{"update", "names.txt --previous parts -k 3 --layout parts", "parquet"},
		{"update", "two.txt --previous two.tsv -k 1", "csv.gz"},
		{"update", "new.txt --previous v.tsv --split vertices -k 5 --max-moves 0.05", "tsv"},
		{"update", "names.txt --bipartite --previous v.csv --split vertices -k 3", "csv"},
		{"refine", "sorted.tsv --graph old.txt -k 5", ""},
		{"refine", "ids.npy --graph old.txt --layout ids", ""},
		{"refine", "parts --imbalance 1 --layout parts", ""},
		{"refine", "v.tsv --graph old.txt --split vertices --capacities 2,1,1,1", ""},
		{"refine", "v.csv --graph few.txt --bipartite --split vertices -k 5", ""},
	} {
		c.succeed(c.start("rm -rf one one.* many many.*"))
		args := func(name string) string {
			if run.moves == "" {
				return run.args + " -o " + name
			}
			return run.args + " -o " + name + " --moves " + name + "." + run.moves
		}
		got, want := c.succeed(c.startAll(c.linesOf(run.command, 3, args("many")))...), c.succeed(c.start("cleave "+run.command+" "+args("one")))
		if costs.ReplaceAllString(got, "") != costs.ReplaceAllString(want, "") {
			t.Errorf("%v: the ranks say\n%s\nand one host\n%s", run, got, want)
		}
		one := c.joined("one/part-*")
		if one == "" {
			one = c.joined("one")
		}
		if c.joined("many/[pr]*") != one || c.joined("many.*") != c.joined("one.*") || run.moves != "" && c.joined("one.*") == "" {
			t.Errorf("%v: the ranks' files differ from those of one host", run)
		}
	}
}

func TestRanksUpdateTheirFolderInPlace(t *testing.T) {
	c := newCluster(t)
	c.save("other.txt", "ann bob\nbob cy\n")
	c.succeed(c.startAll(c.lines(3, "graph.txt -k 4 --preset fast -o out"))...)
	before, want := c.joined("out/*"), c.succeed(c.start("cleave update graph.txt --previous out -k 5 --moves want.tsv -o -"))
	c.fail(exitFailed, "probably the wrong file", c.startAll(c.linesOf("update", 2, "other.txt --previous out -o out"))...)
	if c.joined("out/*") != before {
		t.Error("a failed run changed the earlier output")
	}
	lines := c.linesOf("update", 2, "graph.txt --previous out -k 5 -o out")
	lines[0] += " --moves moves.tsv" // only rank 0's counts
	c.succeed(c.startAll(lines)...)
	if c.joined("out/rank-*") != want || c.joined("moves.tsv") != c.joined("want.tsv") {
		t.Error("the ranks' files differ from those of one host")
	}
}

func TestRanksUpdateTheirOwnRecords(t *testing.T) {
	c := newCluster(t)
	c.succeed(c.start("set -e; head -n 2000 graph.txt > 0.txt; tail -n +2001 graph.txt > 1.txt; cleave partition 0.txt -k 4 --preset fast -o a.tsv"))
	lines := c.linesOf("update", 2, "--previous a.tsv -k 3 --own-input --own-output --moves moves.tsv")
	c.succeed(c.startAll([]string{lines[0] + " 0.txt -o own0", lines[1] + " 1.txt -o own1"})...)
	want := c.succeed(c.start("cleave update graph.txt --previous a.tsv -k 3 --moves want.tsv -o -"))
	if c.joined("own?") != want || c.joined("moves.tsv") != c.joined("want.tsv") {
		t.Error("the ranks' files differ from those of one host")
	}
}
