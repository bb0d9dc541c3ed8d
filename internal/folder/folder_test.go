package folder

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"cleave/internal/exchange"
	"cleave/internal/metrics"
	"cleave/internal/parallel"
)

func pieceName(rank int) string { return fmt.Sprintf("rank-%05d.tsv", rank) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A mortal is a writer that dies instead of making one of its exchanges.
type mortal struct {
	exchange.Exchange
	swapsLeft int
}

func (m *mortal) Swap(out [][]byte) ([][]byte, error) {
	if m.swapsLeft--; m.swapsLeft == -1 {
		return nil, errors.New("died")
	}
	return m.Exchange.Swap(out)
}

// write has writer i put one line of text in paths[i]. The last writer dies
// after so many exchanges, unless that is negative.
func write(paths []string, text string, swaps int) error {
	group := exchange.NewMemory(len(paths))
	errs := make([]error, len(paths))
	var writers sync.WaitGroup
	for i, path := range paths {
		writers.Go(func() {
			peers := group.Member(i)
			if i == len(paths)-1 {
				peers = &mortal{peers, swaps}
			}
			if errs[i] = writePiece(path, peers, text); errs[i] != nil {
				group.Fail(errs[i])
			}
		})
	}
	writers.Wait()
	return cmp.Or(errs...)
}

func writePiece(path string, peers exchange.Exchange, text string) error {
	d, err := Create(path, peers)
	if err != nil {
		return err
	}
	defer d.Discard()
	file, err := d.Add(pieceName(peers.Shard()))
	if err != nil {
		return err
	}
	file.Records = 1
	if _, err := fmt.Fprintln(file, text); err != nil {
		return err
	}
	if err := d.Prepare("ids", metrics.Summary{Records: int64(peers.Shards())}); err != nil {
		return err
	}
	return d.Commit()
}

func shared(path string, writers int) []string { return slices.Repeat([]string{path}, writers) }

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

// count returns how many pieces that match the pattern hold text.
func count(t *testing.T, pattern, text string) (n int) {
	paths, err := filepath.Glob(filepath.Join(pattern, "rank-*"))
	check(t, err)
	for _, path := range paths {
		if data, _ := os.ReadFile(path); string(data) == text+"\n" {
			n++
		}
	}
	return n
}

func TestFewerWritersLeaveNothingStaleAndSpareOtherFiles(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	check(t, write(shared(out, 5), "old", -1))
	for _, name := range []string{"notes.txt", "rank-00004.tsv.bak", "rank-7.tsv"} {
		check(t, os.WriteFile(filepath.Join(out, name), nil, 0o666))
	}
	check(t, write(shared(out, 2), "new", -1))
	check(t, verify(t, out))
	expectNames(t, out, "_manifest.json notes.txt rank-00000.tsv rank-00001.tsv rank-00004.tsv.bak rank-7.tsv")
}

func TestWritersThatChangeDisks(t *testing.T) {
	a, b := t.TempDir(), t.TempDir()
	check(t, write([]string{a, a, b, b}, "old", -1))
	check(t, write([]string{b, a, b}, "new", -1))
	expectNames(t, a, "rank-00001.tsv")
	expectNames(t, b, "_manifest.json rank-00000.tsv rank-00002.tsv")
	check(t, os.Rename(filepath.Join(a, pieceName(1)), filepath.Join(b, pieceName(1))))
	check(t, verify(t, b))
}

func TestDeathAtEveryStep(t *testing.T) {
	const inPrepare, inAll = 2, 6
	for swaps := range inAll {
		out := t.TempDir()
		check(t, write(shared(out, 4), "old", -1))
		if write(shared(out, 3), "new", swaps) == nil {
			t.Fatalf("no writer died after %d exchanges", swaps)
		}
		old, kept, fresh := count(t, out, "old"), count(t, filepath.Join(out, ".cleave-earlier-*"), "old"), count(t, out, "new")
		switch complete := verify(t, out) == nil; {
		case swaps < inPrepare:
			expectNames(t, out, "_manifest.json rank-00000.tsv rank-00001.tsv rank-00002.tsv rank-00003.tsv")
			if !complete || old != 4 {
				t.Errorf("after %d exchanges, the earlier output is not intact", swaps)
			}
		case complete && (fresh != 3 || old != 0):
			t.Errorf("after %d exchanges, %d new and %d old pieces look complete", swaps, fresh, old)
		case !complete && old+kept != 4:
			t.Errorf("after %d exchanges, only %d old pieces are left", swaps, old+kept)
		}
	}
}

func TestFailureLeavesNoNewFolder(t *testing.T) {
	parent := t.TempDir()
	if write([]string{filepath.Join(parent, "out")}, "new", 1) == nil {
		t.Fatal("the writer did not die")
	}
	expectNames(t, parent, "")
}

func TestRefusals(t *testing.T) {
	put := func(name, text string) func(string) error {
		return func(out string) error { return os.WriteFile(filepath.Join(out, name), []byte(text), 0o666) }
	}
	remove := func(name string) func(string) error {
		return func(out string) error { return os.Remove(filepath.Join(out, name)) }
	}
	edit := func(from, to string) func(string) error {
		return func(out string) error {
			text, err := os.ReadFile(filepath.Join(out, ManifestName))
			return errors.Join(err, put(ManifestName, strings.Replace(string(text), from, to, 1))(out))
		}
	}
	for _, c := range []struct {
		harm          func(out string) error
		verify, write string // no text for write means that it succeeds
	}{
		{remove(ManifestName), "has no _manifest.json", ""},
		{remove(pieceName(1)), "rank-00001.tsv is missing", ""},
		{put(pieceName(2), "old\n"), "rank-00002.tsv is not in _manifest.json", ""},
		{put(pieceName(1), "ol"), "it has 2 bytes, not 4", ""},
		{put(pieceName(1), "odd\n"), "rank-00001.tsv was altered", ""},
		{put(ManifestName, `{"mine": 1}`), "is not cleave's", "is not cleave's"},
		{edit(`"version": 1`, `"version": 2`), "newer release", "newer release"},
		{edit("rank-00001", "../rank-00001"), "out of place", "out of place"},
		{edit("rank-00001", "rank-00000"), "out of place", "out of place"},
		{edit(`"records": 2`, `"records": 3`), "summary has 3", "summary has 3"},
		{func(out string) error { return os.Mkdir(filepath.Join(out, pieceName(9)), 0o777) }, "is not in", "not a plain file"},
	} {
		out := t.TempDir()
		check(t, write(shared(out, 2), "old", -1))
		check(t, c.harm(out))
		if err := verify(t, out); !strings.Contains(fmt.Sprint(err), c.verify) {
			t.Errorf("Verify gave %v, want %q", err, c.verify)
		}
		if err := write(shared(out, 2), "new", -1); !strings.Contains(fmt.Sprint(err), cmp.Or(c.write, "<nil>")) {
			t.Errorf("after %q, writing gave %v, want %q", c.verify, err, c.write)
		}
	}
}

func FuzzManifest(f *testing.F) {
	out := f.TempDir()
	check(f, write(shared(out, 2), "old", -1))
	text, err := os.ReadFile(filepath.Join(out, ManifestName))
	check(f, err)
	f.Add(text)
	f.Fuzz(func(t *testing.T, text []byte) {
		if m, err := parseManifest(text); err == nil {
			for _, file := range m.Files {
				if !filepath.IsLocal(file.Name) || filepath.Base(file.Name) != file.Name {
					t.Errorf("accepted the name %q", file.Name)
				}
			}
		}
	})
}
