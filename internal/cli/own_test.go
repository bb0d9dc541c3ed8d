package cli

import (
	"fmt"
	"strings"
	"testing"
)

const ownJob = "-k 3 --expansion 0.5 --preset fast --layout ids"

func TestOwnInputsGiveThePartsOfOneFile(t *testing.T) {
	for _, extension := range []string{"txt", "npy", "parquet"} {
		t.Run(extension, func(t *testing.T) {
			c := newCluster(t)
			var rows []string
			for i := range 600 {
				row := fmt.Sprintln(i%97, i*i%89+100)
				if extension != "npy" {
					row = "v" + strings.Replace(row, " ", " v", 1)
				}
				rows = append(rows, row)
			}
			c.save("whole.txt", strings.Join(rows, ""))
			var lines []string
			cuts := []int{0, 0, 2, 400, 400, 600}
			for rank := range len(cuts) - 1 {
				name := fmt.Sprint(rank, ".", extension)
				c.save(name, "")
				if share := rows[cuts[rank]:cuts[rank+1]]; len(share) > 0 {
					c.save("share", strings.Join(share, ""))
					c.succeed(c.start("cleave convert share --header no -o " + name))
				}
				graph := name
				if rank%2 == 0 {
					graph = "- <" + name
				}
				lines = append(lines, c.job(fmt.Sprintf("--rank %d --ranks %d --own-input --own-output --columns 1,2 %s -o parts-%[1]d.txt %[4]s", rank, len(cuts)-1, ownJob, graph)))
			}
			c.succeed(c.startAll(lines)...)
			c.expectSingleHostBytes("parts-*", "whole.txt "+ownJob)
			if got := strings.Count(c.joined("parts-2.txt"), "\n"); got != 398 {
				t.Errorf("rank 2 wrote %d parts", got)
			}
		})
	}
}

func TestOwnOutputAsAnArrayOnStandardOutput(t *testing.T) {
	c := newCluster(t)
	c.save("empty", "")
	args := " --ranks 2 --own-input --own-output -o - --output-format npy " + ownJob
	shells := c.startAll([]string{c.job("empty --rank 0" + args), c.job("graph.txt --rank 1" + args)})
	want := c.succeed(c.start("cleave partition graph.txt -o - --output-format npy " + ownJob))
	if empty := c.succeed(shells[0]); !strings.Contains(empty, "(0,)") || c.succeed(shells[1]) != want {
		t.Errorf("the arrays are not those of the ranks' records; rank 0 wrote %q", empty)
	}
}

func TestOwnOutputsMustDiffer(t *testing.T) {
	c := newCluster(t)
	c.fail(1, "would both write", c.startAll(c.lines(2, "graph.txt --own-input --own-output -o parts.txt "+ownJob))...)
	c.fail(2, "needs -o", c.start(c.lines(2, "graph.txt --own-output "+ownJob)[0]))
}
