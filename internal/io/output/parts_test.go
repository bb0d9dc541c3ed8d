package output

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/sys/parallel"
)

// writeFolder has each host write the records up to its cut, and returns the files by name.
func writeFolder(t *testing.T, options Options, g *graph.Graph, parts []graph.Part, cuts ...int) map[string][]byte {
	t.Helper()
	path, cuts := t.TempDir(), append(append([]int{0}, cuts...), len(parts))
	group := comm.NewMemory(len(cuts) - 1)
	var hosts sync.WaitGroup
	for host := range len(cuts) - 1 {
		share, options := *g, options
		share.Records, options.Peers = g.Records[cuts[host]:cuts[host+1]], group.Member(host)
		hosts.Go(func() {
			if err := writeShare(t, path, options, &share, parts[cuts[host]:cuts[host+1]], len(parts)); err != nil {
				group.Fail(err)
			}
		})
	}
	hosts.Wait()
	check(t, group.Err())
	_, err := folder.Verify(t.Context(), parallel.NewPool(1, nil), path)
	check(t, err)
	entries, err := os.ReadDir(path)
	check(t, err)
	files := map[string][]byte{}
	for _, entry := range entries {
		files[entry.Name()], err = os.ReadFile(filepath.Join(path, entry.Name()))
		check(t, err)
	}
	return files
}

func writeShare(t *testing.T, path string, options Options, g *graph.Graph, parts []graph.Part, records int) error {
	pool := parallel.NewPool(2-options.Peers.Shard()%2, nil)
	defer pool.Close()
	draft, err := folder.Create(path, options.Peers)
	if err != nil {
		return err
	}
	defer draft.Discard()
	plan, err := NewPlan(pool, g, options)
	if err == nil {
		err = plan.WriteFolder(t.Context(), draft, parts, nil)
	}
	if err == nil {
		err = draft.Prepare(string(options.Layout), metrics.Summary{Records: int64(records)})
	}
	if err == nil {
		err = draft.Commit()
	}
	return err
}

func TestPartsKeepInputOrderOnAnyNumberOfHosts(t *testing.T) {
	type job struct {
		format     Format
		records, k int
	}
	jobs := []job{{tsv, 500, 3*mostFilesPerWave + 2}, {Format{TSV, Gzip}, 12 * rowsPerPiece, 2}}
	for _, f := range formats {
		jobs = append(jobs, job{f, 5000, 4})
	}
	for _, j := range jobs {
		g := withNames(numbered(50), "-1")
		parts, want := randomPartition(g, j.records, j.k-1), make([][][]string, j.k) // the last part is empty
		for i, part := range parts {
			want[part] = append(want[part], ends(g, i))
		}
		options := Options{Layout: Parts, Format: j.format, Parts: j.k}
		files := writeFolder(t, options, g, parts)
		for part := range j.k {
			name := j.format.numbered("part", part)
			if files[name] == nil {
				t.Fatalf("%s is missing", name)
			}
			expectRows(t, name, decode(t, j.format, files[name]), want[part])
		}
		if len(files) != j.k+1 || !reflect.DeepEqual(files, writeFolder(t, options, g, parts, 0, j.records/3)) {
			t.Errorf("%v: three hosts write other files than one", j)
		}
	}
}

func TestCursorCrossesSpans(t *testing.T) {
	records, parts := make([]graph.Record, spanSize+100), make([]graph.Part, spanSize+100)
	for i := range parts {
		records[i].U, parts[i] = graph.Vertex(i), graph.Part(i%7)
	}
	x := newIndex(parallel.NewPool(1, nil), records, parts, 8)
	defer x.free()
	next := 6
	for c := x.cursor(6); c.left > 0; {
		c.take(1000, func(s selection) {
			for i, record := range s.records {
				if int(record.U) != next || s.place(i) != next {
					t.Fatalf("got record %d at %d, want %d", record.U, s.place(i), next)
				}
				next += 7
			}
		})
	}
	if next < len(parts) {
		t.Errorf("stopped before %d", next)
	}
}

func TestEachVertexHasOneMasterAmongItsParts(t *testing.T) {
	const k = 8
	for _, f := range []Format{tsv, {Parquet, ""}} {
		g := withNames(numbered(800), "a\tb")
		parts, members := randomPartition(g, 1500, k), make([][]string, k)
		for i, part := range parts {
			members[part] = append(members[part], ends(g, i)...)
		}
		files := writeFolder(t, Options{Layout: Parts, Format: f, Parts: k, Masters: true}, g, parts)
		masters, load := map[string]int{}, make([]int, k)
		for part, want := range members {
			var got []string
			for _, row := range decode(t, f, files[f.numbered("_masters", part)]) {
				master, err := strconv.Atoi(row[1])
				if earlier, seen := masters[row[0]]; err != nil || seen && earlier != master || !slices.Contains(members[master], row[0]) {
					t.Fatalf("part %d has the row %q", part, row)
				}
				got, masters[row[0]] = append(got, row[0]), master
				if master == part {
					load[part]++
				}
			}
			slices.Sort(got)
			slices.Sort(want)
			if !slices.Equal(got, slices.Compact(slices.Clone(want))) {
				t.Errorf("part %d lists other vertices than its own", part)
			}
		}
		if slices.Max(load) > slices.Min(load)+2 {
			t.Errorf("the masters are spread as %v", load)
		}
	}
}

func TestDGLKeepsTheSidesApart(t *testing.T) {
	g := withNames(&graph.Graph{Keys: []graph.Key{5, 9, graph.SecondSide | 5}, Bipartite: true}, "x", "x")
	g.Records = []graph.Record{{U: 3, V: 4}, {U: 0, V: 2}, {U: 1, V: 2}}
	withColumns(g, []string{"w"}, []string{"0.5"}, nil, []string{"-2"})
	files := writeFolder(t, Options{Layout: DGL, KeepColumns: true, Parts: 2}, g, []graph.Part{1, 0, 1})
	for name, want := range map[string]string{
		"community0.txt": "0,2,1\n", "community1.txt": "3,4,0.5\n1,2,-2\n", dglMapName: "0\t5\t0\n1\t9\t0\n2\t5\t1\n3\tx\t0\n4\tx\t1\n",
	} {
		if !bytes.Equal(files[name], []byte(want)) {
			t.Errorf("%s holds %q, want %q", name, files[name], want)
		}
	}
}

func TestDGLRefusesWhatDistGNNWouldMisread(t *testing.T) {
	for want, c := range map[string]struct {
		k      int
		weight string
	}{"lower -k": {4, "1"}, "part 1 is empty": {2, "1"}, `has "red"`: {1, "red"}} {
		g := numbered(3)
		parts := randomPartition(g, 3, 1)
		withColumns(g, []string{"w"}, []string{c.weight})
		err := writeShare(t, t.TempDir(), Options{Layout: DGL, KeepColumns: true, Parts: c.k, Peers: comm.NewMemory(1).Member(0)}, g, parts, 3)
		if !bytes.Contains(fmt.Append(nil, err), []byte(want)) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
