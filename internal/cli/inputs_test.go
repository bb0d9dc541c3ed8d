package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"cleave/internal/testutil"
)

// readAs runs the program, and returns its output and the last line of its errors.
func readAs(args ...string) (stdout, lastLine string, err error) {
	var errors strings.Builder
	command := exec.Command("cleave", slices.Concat(args, []string{"--json", "--quiet"})...)
	command.Stderr = &errors
	out, err := command.Output()
	lines := strings.Split(strings.TrimSpace(errors.String()), "\n")
	return string(out), lines[len(lines)-1], err
}

// Each of these files was once misread. It must give the right graph, or stop with the cause.
func TestInputsThatWentWrong(t *testing.T) {
	if testing.Short() {
		t.Skip("it shows the race detector nothing new")
	}
	table, err := os.ReadFile(testutil.Path(t, "inputs/expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		row := strings.Split(line, "\t")
		for i, cell := range row {
			if cell == "-" {
				row[i] = ""
			}
		}
		name, flags, records, vertices, firstEdge, mayStopWith, then := row[0], row[1], row[2], row[3], row[4], row[5], row[6]
		t.Run(name, func(t *testing.T) {
			path := testutil.Path(t, "inputs/"+name)
			check := func(flags, mayStopWith string) {
				rows, last, err := readAs(slices.Concat([]string{"partition", path, "-k", "1", "-o", "-"}, strings.Fields(flags))...)
				if err != nil {
					// The file's own name must not be what matches.
					if cause := strings.ReplaceAll(last, path, ""); mayStopWith == "" || !regexp.MustCompile(mayStopWith).MatchString(cause) {
						t.Errorf("with %q: %s", flags, last)
					}
					return
				}
				var size graphSize
				if err := json.Unmarshal([]byte(last), &size); err != nil {
					t.Fatal(err)
				}
				if got := fmt.Sprint(size.Records, size.Vertices); got != records+" "+vertices || !strings.HasPrefix(rows, strings.ReplaceAll(firstEdge, " ", "\t")) {
					t.Errorf("with %q: got %s records and vertices, from %.40q", flags, got, rows)
				}
			}
			check(flags, mayStopWith)
			if then != "" {
				check(flags+" "+then, "")
			}
		})
	}
}

func TestIDsComeBackAsTheSameBytes(t *testing.T) {
	path := testutil.Path(t, "inputs/cp1251.tsv")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if rows, last, err := readAs("partition", path, "-k", "1", "-o", "-"); err != nil || rows != strings.ReplaceAll(string(text), "\n", "\t0\n") {
		t.Errorf("got %q, %s", rows, last)
	}
}

func TestEvaluatesAPartForEachArc(t *testing.T) {
	summary, last, err := readAs("evaluate", testutil.Path(t, "inputs/kahip-arcs.txt"), "--graph", testutil.Path(t, "inputs/square.graph"))
	if err != nil || !strings.Contains(summary, `"records":4,`) || !strings.Contains(summary, `"replication_factor":1.5,`) {
		t.Errorf("got %s%s", summary, last)
	}
}
