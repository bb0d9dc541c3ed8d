package input

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"cleave/internal/graph"
	"cleave/internal/io/input/decode"
	"cleave/internal/sys/parallel"
	"cleave/mmapcsr"
)

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

func TestCutOrDamagedGzipIsNeverAGraph(t *testing.T) {
	first := gzipped(t, path("%d %d\n", 40))
	whole := first + gzipped(t, path("1%d 1%d\n", 40))
	want, _ := reference(path("%d %d\n", 40) + path("1%d 1%d\n", 40))
	for size := 2; size < len(whole); size++ {
		if _, err := usual.pipe(t, whole[:size]); size != len(first) && !errors.Is(err, decode.ErrCut) {
			t.Errorf("cut to %d of %d bytes: %v", size, len(whole), err)
		}
		damaged := []byte(whole)
		damaged[size] ^= 0x10
		// No checksum covers a member's name and date.
		if source, err := usual.pipe(t, string(damaged)); err == nil && !equal(source.Graph, want) {
			t.Errorf("damage at byte %d gave another graph", size)
		}
	}
	_, err := usual.pipe(t, whole+"1 2\n3 4\n5 6\n")
	wantError(t, err, "damaged")
}

func TestFaultsDeepInGzip(t *testing.T) {
	text := path("%d %d\n", 50_000)
	whole := gzipped(t, text)
	_, err := usual.read(t, Options{}, writeFile(t, whole[:len(whole)/2]))
	wantError(t, err, "g.txt: ", "cut short")

	// A bad line that a wrong checksum follows is blamed on the damage.
	bad := []byte(gzipped(t, text+"3\n"+text))
	_, err = usual.read(t, Options{}, writeFile(t, string(bad)))
	wantError(t, err, "line 50001")
	bad[len(bad)-5]++
	_, err = usual.read(t, Options{}, writeFile(t, string(bad)))
	wantError(t, err, "damaged")
}

func TestSeveralFiles(t *testing.T) {
	a, b := writeFile(t, "1 x"), writeFile(t, gzipped(t, "x 2\n"))
	source, err := usual.read(t, Options{}, a, writeFile(t, ""), b)
	if err != nil || spell(source.Graph) != "1 x; x 2" || source.Format != "edge list, partly gzip" {
		t.Errorf("got %+v, %v", source, err)
	}
	bad := writeFile(t, "1 2\n3\n")
	for _, c := range []struct {
		paths []string
		want  string
	}{
		{[]string{a, bad}, bad + ": line 2"},
		{[]string{bad, a + "x"}, a + "x: no such file"},
		{[]string{t.TempDir()}, "the folder holds no files"},
		{[]string{"-", "-"}, "only once"},
		{[]string{writeFile(t, ""), writeFile(t, "#")}, "hold no edges"},
		{nil, "no graph file"},
	} {
		_, err := usual.read(t, Options{Stdin: strings.NewReader("1 2")}, c.paths...)
		wantError(t, err, c.want)
	}
}

func TestRedirectedInputIsReadFromWhereItStands(t *testing.T) {
	f, err := os.Open(writeFile(t, "skip\n1 2\n"))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := f.Seek(5, io.SeekStart); err != nil {
		t.Fatal(err)
	}
	source, err := usual.read(t, Options{Stdin: f}, "-")
	if err = errors.Join(err, f.Close()); err != nil || spell(source.Graph) != "1 2" {
		t.Errorf("got %+v, %v", source, err)
	}
}

func TestProgressRisesToTheSize(t *testing.T) {
	text := path("%d %d\n", 20_000)
	compressed := gzipped(t, text)
	size := int64(len(text) + len(compressed))
	for first, wantTotal := range map[string]int64{writeFile(t, text): size, "-": 0} {
		var dones []int64
		opts := Options{Stdin: strings.NewReader(text), Progress: func(done, total int64) {
			dones = append(dones, done)
			if total != wantTotal {
				t.Errorf("the total is %d, want %d", total, wantTotal)
			}
		}}
		if _, err := (setup{4, 4096}).read(t, opts, first, writeFile(t, compressed)); err != nil {
			t.Fatal(err)
		}
		if !slices.IsSorted(dones) || len(dones) < 10 || dones[len(dones)-1] != size {
			t.Errorf("progress was %v, want a rise to %d", dones, size)
		}
	}
}

// A stall is a pipe whose writer has fallen silent.
type stall struct {
	reached func()
	release <-chan struct{}
}

func (s stall) Read([]byte) (int, error) {
	s.reached()
	<-s.release
	return 0, io.EOF
}

func TestStopsWhileAPipeIsSilent(t *testing.T) {
	pool := parallel.NewPool(3, nil)
	defer pool.Close()
	text := path("%d %d\n", 100_000)
	for _, before := range []string{"", text, gzipped(t, text)} {
		ctx, cancel := context.WithCancel(t.Context())
		stdin := io.MultiReader(strings.NewReader(before), stall{cancel, t.Context().Done()})
		if _, err := Read(ctx, pool, []string{"-"}, Options{Stdin: stdin}); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the context's error", err)
		}
	}
	stdin := io.MultiReader(strings.NewReader(text+"3\n"+text[:100_000]), stall{func() {}, t.Context().Done()})
	_, err := usual.read(t, Options{Stdin: stdin}, "-")
	wantError(t, err, "line 100001")
}

func TestFailuresOfTheSurroundingsAreErrors(t *testing.T) {
	text := path("%d %d\n", 50_000)
	broken := errors.New("input/output error")
	_, err := usual.read(t, Options{Stdin: io.MultiReader(strings.NewReader(text+"7"), iotest.ErrReader(broken))}, "-")
	wantError(t, err, "standard input: input/output error")

	file := writeFile(t, text)
	_, err = setup{4, 1024}.read(t, Options{Progress: func(int64, int64) { parallel.Abort(broken) }}, file)
	wantError(t, err, broken.Error())

	_, err = usual.read(t, Options{Progress: func(int64, int64) {
		if err := os.Truncate(file, 100); err != nil {
			t.Error(err)
		}
	}}, file)
	wantError(t, err, "changed while it was read")
}

func TestCSRFiles(t *testing.T) {
	want, _ := reference("5 ann\nann 9000000000\n5 5\n")
	file := filepath.Join(t.TempDir(), "no-extension")
	if err := mmapcsr.Write(t.Context(), file, graph.Wrap(want), 2); err != nil {
		t.Fatal(err)
	}
	source, err := usual.read(t, Options{}, file)
	if err != nil || !equal(source.Graph, want) || source.Graph.CSR == nil || source.Format != "csr" {
		t.Fatalf("got %+v, %v", source, err)
	}
	content, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for _, paths := range [][]string{{"-"}, {file, file}, {writeFile(t, gzipped(t, string(content)))}} {
		if _, err := usual.read(t, Options{Stdin: strings.NewReader(string(content))}, paths...); !errors.Is(err, errStrayCSR) {
			t.Errorf("%v: got %v", paths, err)
		}
	}
	if _, err := usual.read(t, Options{}, writeFile(t, string(content[:5]))); !errors.Is(err, mmapcsr.ErrCutShort) {
		t.Errorf("a stump: got %v", err)
	}
}
