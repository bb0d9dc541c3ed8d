package input

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"cleave/internal/testutil"
)

func TestPublicSamples(t *testing.T) {
	table, err := os.ReadFile(testutil.Path(t, "formats/expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	titles := map[string]string{
		"matrix-market": "Matrix Market", "metis": "METIS", "adjacency-list": "adjacency list", "csv": "CSV", "konect": "KONECT",
		"dimacs-sp": "DIMACS", "dimacs-col": "DIMACS", "pace": "PACE", "parquet": "Parquet", "edge-list": "edge list",
	}
	for i, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		if testing.Short() && i%7 != 0 {
			continue
		}
		row := strings.Split(line, "\t")
		name, title, remark := row[0], titles[row[1]], row[8]
		t.Run(name, func(t *testing.T) {
			path, opts := testutil.Path(t, "formats/"+name), Options{KeepColumns: i%2 == 0}
			if row[6] != "no" {
				_, err := usual.read(t, opts, path)
				wantError(t, err, "--format adjacency")
				opts.Format = "adjacency"
			}
			source, err := usual.read(t, opts, path)
			if err != nil {
				t.Fatal(err)
			}
			g, loops := source.Graph, 0
			for _, r := range g.Records {
				if r.U == r.V {
					loops++
				}
			}
			first, _, _ := strings.Cut(spell(g), ";")
			if got, want := fmt.Sprint(len(g.Records), len(g.Keys), loops, " ", first), strings.Join(row[2:6], " "); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
			if strings.Contains(remark, "comma-separated") {
				title = "CSV"
			}
			if !strings.HasPrefix(source.Format, title) && (source.Format != "TSV" || !opts.KeepColumns) {
				t.Errorf("the format is %q, want %q", source.Format, title)
			}
			if warned := len(source.Warnings) > 0; warned != strings.Contains(remark, "still declares") {
				t.Errorf("the warnings are %q", source.Warnings)
			}
			setup{2, 1 << 10}.checkSharesWith(t, 2+i%4, opts, path)

			content, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			if !strings.Contains(source.Format, ",") {
				content = []byte(gzipped(t, string(content)))
				usual.checkSharesWith(t, 3, opts, writeFile(t, string(content)))
			}
			opts.Stdin = strings.NewReader(string(content))
			if piped, err := usual.read(t, opts, "-"); err != nil || !equal(piped.Graph, g) {
				t.Errorf("packed and piped, it is another graph (error: %v)", err)
			}
		})
	}
}
