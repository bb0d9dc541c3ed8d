package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/eval/metrics"
	"cleave/internal/sys/parallel"
)

func pieceName(rank int) string { return fmt.Sprintf("rank-%05d.tsv", rank) }
func partName(part int) string  { return fmt.Sprintf("part-%05d.tsv", part) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t testing.TB, path, text string) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	check(t, os.WriteFile(path, []byte(text), 0o666))
}

func alone() comm.Transport { return comm.NewMemory(1).Member(0) }

func shared(path string, writers int) []string { return slices.Repeat([]string{path}, writers) }

// A job writes one line of Text in each file. Writer i writes to Paths[i].
type job struct {
	Paths []string
	Parts int // 0 is a piece for each writer
	Text  string
	Lacks []string // the calls that the file system does not have
}

// The calls whose lack leads to each way of committing.
var ways = map[string][]string{"exchange": nil, "links": {"exchange"}, "renames": {"exchange", "symlink"}}

// A hook is called before each change that a writer makes, and may fail the group.
type hook func(writer int, call string, fail func(error)) error

func write(paths []string, text string) error { return job{Paths: paths, Text: text}.run(nil) }

func (j job) run(before hook) error { return cmp.Or(j.runEach(before)...) }

func (j job) runEach(before hook) []error {
	group := comm.NewMemory(len(j.Paths))
	errs := make([]error, len(j.Paths))
	members := make([]countingMember, len(j.Paths))
	var writers sync.WaitGroup
	for i, path := range j.Paths {
		members[i].Transport = group.Member(i)
		// A failure must not overtake a barrier that is complete, or the outcome would depend on the scheduler.
		fail := func(err error) {
			for other := range members {
				for group.Err() == nil && members[other].swaps.Load() < members[i].swaps.Load() {
					runtime.Gosched()
				}
			}
			group.Fail(err)
		}
		writers.Go(func() {
			d, err := create(path, &members[i], func(call, _ string) error {
				if slices.Contains(j.Lacks, call) {
					return errors.ErrUnsupported
				}
				if before == nil {
					return nil
				}
				return before(i, call, fail)
			})
			if err == nil {
				defer d.Discard()
				err = j.stage(d)
			}
			if err == nil {
				err = d.Commit()
			}
			errs[i] = err
			if err != nil {
				group.Fail(err)
			}
		})
	}
	writers.Wait()
	return errs
}

type countingMember struct {
	comm.Transport
	swaps atomic.Int64
}

func (m *countingMember) AllToAll(out [][]byte) ([][]byte, error) {
	defer m.swaps.Add(1)
	return m.Transport.AllToAll(out)
}

// stage writes this writer's files, and prepares the draft.
func (j job) stage(d *Draft) error {
	name, files := partName, j.Parts
	if files == 0 {
		name, files = pieceName, d.peers.Shards()
	}
	for i := d.peers.Shard(); i < files; i += d.peers.Shards() {
		file, err := d.Stage(name(i))
		if err != nil {
			return err
		}
		file.Records = 1
		_, err = fmt.Fprintln(file, j.Text)
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
	}
	return d.Prepare("ids", metrics.Summary{Records: int64(files)})
}

func verify(t *testing.T, path string) error {
	pool := parallel.NewPool(2, nil)
	defer pool.Close()
	_, err := Verify(t.Context(), pool, path)
	return err
}

func expectNames(t *testing.T, path, want string) {
	t.Helper()
	entries, err := os.ReadDir(path)
	check(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if got := strings.Join(names, " "); got != want {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

// A view is what another program finds in a folder: by path, the text of each file.
type view map[string]string

const unreadable = "(cannot be opened)"

// look leaves out hidden names, as ls and Spark do, unless all is set.
func look(t *testing.T, folder string, all bool) view {
	v := view{}
	check(t, fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
		hidden := !all && path != "." && path[0] == '.'
		switch {
		case err != nil:
			return err
		case hidden && entry.IsDir():
			return fs.SkipDir
		case hidden:
		case entry.IsDir():
			v[path] = "(folder)"
		default:
			text, _ := os.ReadFile(filepath.Join(folder, path))
			v[path] = cmp.Or(string(text), unreadable)
		}
		return nil
	}))
	return v
}

// addUsersFiles puts in a folder what no run may harm.
func addUsersFiles(t *testing.T, folder string) {
	put(t, filepath.Join(folder, "notes.txt"), "notes")
	put(t, filepath.Join(folder, "plots", "part-00000.tsv"), "plot")
	check(t, os.Symlink("notes.txt", filepath.Join(folder, "latest")))
}
