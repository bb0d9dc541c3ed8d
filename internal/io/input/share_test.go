package input

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/input/lines"
	"cleave/mmapcsr"
)

// A failure is the error of the rank that failed first.
type failure struct {
	rank int
	error
}

// readShares reads as that many ranks, each from the paths that it is given.
func (s setup) readShares(t *testing.T, ranks int, pathsOf func(rank int) []string) ([]*Source, *failure) {
	t.Helper()
	return s.readSharesWith(t, ranks, Options{}, pathsOf)
}

func (s setup) readSharesWith(t *testing.T, ranks int, opts Options, pathsOf func(rank int) []string) ([]*Source, *failure) {
	t.Helper()
	group, shares := comm.NewMemory(ranks), make([]*Source, ranks)
	var running sync.WaitGroup
	for rank := range ranks {
		running.Go(func() {
			var done, total int64
			progress := func(d, all int64) {
				if d < done || d > all {
					t.Errorf("rank %d: progress went from %d to %d of %d", rank, done, d, all)
				}
				done, total = d, all
			}
			var err error
			opts := opts
			opts.Peers, opts.Progress = group.Member(rank), progress
			if shares[rank], err = s.read(t, opts, pathsOf(rank)...); err != nil {
				group.Fail(&failure{rank, err})
			} else if done == 0 && total > 0 && len(shares[rank].Graph.Records) > 1000 {
				t.Errorf("rank %d reported no progress", rank)
			}
		})
	}
	running.Wait()
	failed, _ := errors.AsType[*failure](group.Err())
	return shares, failed
}

// checkShares compares the shares of paths, or their error, with the plain read.
func (s setup) checkShares(t *testing.T, ranks int, paths ...string) []*Source {
	t.Helper()
	return s.checkSharesWith(t, ranks, Options{}, paths...)
}

func (s setup) checkSharesWith(t *testing.T, ranks int, opts Options, paths ...string) []*Source {
	t.Helper()
	whole, err := usual.read(t, opts, paths...)
	shares, failed := s.readSharesWith(t, ranks, opts, func(int) []string { return paths })
	if err != nil || failed != nil {
		if err == nil || failed == nil || failed.Error() != err.Error() {
			t.Fatalf("%d ranks gave the error %v, and one host %v", ranks, failed, err)
		}
		return nil
	}
	rest, warnings, cells := whole.Graph.Records, whole.Warnings, spellRows(whole.Graph)
	for rank, share := range shares {
		if share.Format != whole.Format || !slices.Equal(share.Warnings, warnings) {
			t.Fatalf("rank %d of %d: got %q with %q, want %q with %q", rank, ranks, share.Format, share.Warnings, whole.Format, warnings)
		}
		count := len(share.Graph.Records)
		if count > len(rest) || ranks > 1 && share.Graph.CSR != nil || !isShare(share.Graph, whole.Graph, rest[:count]) {
			t.Fatalf("rank %d of %d: the share is not the next part of the graph", rank, ranks)
		}
		if share.Graph.Bipartite != whole.Graph.Bipartite || opts.KeepColumns &&
			(!slices.Equal(share.Graph.Columns.Headers, whole.Graph.Columns.Headers) || !slices.Equal(spellRows(share.Graph), cells[:count])) {
			t.Fatalf("rank %d of %d: the sides or the other columns differ", rank, ranks)
		}
		rest, warnings, cells = rest[count:], nil, cells[min(count, len(cells)):]
	}
	if len(rest) > 0 {
		t.Fatalf("%d ranks lost %d records", ranks, len(rest))
	}
	return shares
}

// isShare reports whether share holds these records of whole, and each of their vertices once.
func isShare(share, whole *graph.Graph, records []graph.Record) bool {
	seen := map[graph.Vertex]bool{}
	same := func(v, w graph.Vertex) bool {
		seen[w] = true
		return share.Keys[v] == whole.Keys[w] && slices.Equal(share.AppendID(nil, v), whole.AppendID(nil, w))
	}
	for i, r := range share.Records {
		if !same(r.U, records[i].U) || !same(r.V, records[i].V) {
			return false
		}
	}
	return len(seen) == len(share.Keys) && slices.IsSorted(share.Keys[:len(share.Keys)-len(share.Names.Ends)])
}

func writeCSR(t *testing.T, paths ...string) string {
	t.Helper()
	source, err := usual.read(t, Options{}, paths...)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "g.csr")
	if err := mmapcsr.Write(t.Context(), path, graph.Wrap(source.Graph), 1); err != nil {
		t.Fatal(err)
	}
	return path
}

// randomFiles returns a few edge lists, some gzip and some empty, after edit has seen each.
func randomFiles(t *testing.T, random *rand.Rand, edit func(text string) string) (paths []string) {
	for range 1 + random.IntN(2)*random.IntN(6) {
		text := edit(randomList(random, 1+random.IntN(1<<random.IntN(10))))
		cut := random.IntN(len(text))
		switch random.IntN(8) {
		case 0:
			paths = append(paths, writeFile(t, ""))
		case 1, 2, 3:
			text = gzipped(t, text[:cut], text[cut:])
		}
		paths = append(paths, writeFile(t, text))
	}
	return paths
}

func TestSharesMakeTheWhole(t *testing.T) {
	for seed := range uint64(17) {
		random := rand.New(rand.NewPCG(seed, 1))
		s, ranks := setup{1 + random.IntN(3), 16 + random.IntN(1<<random.IntN(14))}, 1+int(seed%17)
		paths := randomFiles(t, random, func(text string) string { return text })
		if s.checkShares(t, ranks, paths...) != nil {
			s.checkShares(t, ranks, writeCSR(t, paths...))
		}
	}
}

func TestSharesNameTheFirstBadLine(t *testing.T) {
	for seed := range uint64(17) {
		random := rand.New(rand.NewPCG(seed, 2))
		paths := randomFiles(t, random, func(text string) string {
			for range random.IntN(3) {
				cut := strings.LastIndexByte(text[:random.IntN(len(text))], '\n') + 1
				text = text[:cut] + "7\n" + text[cut:]
			}
			return text
		})
		setup{2, 64}.checkShares(t, 1+int(seed%17), paths...)
	}
}

func TestSharesJudgeAsOneHostDoes(t *testing.T) {
	numbers := path("%d %d\n", 300)
	for name, text := range map[string]string{
		"no edges":           "# a\n\n% b\n",
		"one record":         "1 2",
		"a header":           "left right\n" + numbers,
		"counts":             "301 301 300\n" + numbers,
		"perhaps counts":     "301 300\n" + numbers,
		"uneven columns":     "1 2 3\n" + numbers,
		"a table's gap":      path("%d\t%d\t1\n", 300) + "4\t\t1\n",
		"a footer":           numbers + "Total 20\n",
		"a tenth are words":  strings.Repeat(path("%d %d\n", 17)+"x y\n", 20),
		"over a tenth":       strings.Repeat(path("%d %d\n", 16)+"x y\n", 20),
		"spelled numbers":    numbers + strings.Repeat("007 7\n8 +8\n", 100),
		"a line over shares": "1 2\n1 " + strings.Repeat("n", 5000) + "\n3 4\n",
		"too long a line":    numbers + "1 " + strings.Repeat("2", lines.MaxLength) + "\n3\n",
		"binary":             "\x05\x00\x00\x00\x20\x01\x00\x00",
	} {
		t.Run(name, func(t *testing.T) {
			plain, compressed := writeFile(t, text), writeFile(t, gzipped(t, text))
			for _, ranks := range []int{2, 7} {
				usual.checkShares(t, ranks, plain)
				usual.checkShares(t, ranks, compressed)
				usual.checkShares(t, ranks, plain, writeFile(t, numbers), compressed)
			}
		})
	}
	whole := gzipped(t, path("%d %d\n", 20_000))
	usual.checkShares(t, 3, writeFile(t, whole[:len(whole)-3]))
	usual.checkShares(t, 3, writeFile(t, ""), writeFile(t, ""))
}

// Enough names for several rounds to their homes, and for many blocks of a .csr file.
func TestLargeSharesAreEven(t *testing.T) {
	const records, ranks = 36_000, 3
	var text strings.Builder
	for i := range records {
		fmt.Fprintf(&text, "a-name-that-is-long-%05d %06d\n", i*7919%50_000, 100_000+i)
	}
	plain := writeFile(t, text.String())
	for _, path := range []string{plain, writeFile(t, gzipped(t, text.String())), writeCSR(t, plain)} {
		for rank, share := range usual.checkShares(t, ranks, path) {
			if got := len(share.Graph.Records); got < records/ranks-1 || got > records/ranks+1 {
				t.Errorf("%s: rank %d holds %d of %d records", share.Format, rank, got, records)
			}
		}
	}
}

func TestBadLineIsReportedByItsRank(t *testing.T) {
	file := writeFile(t, strings.Repeat("1 2\n", 250)+"333\n"+strings.Repeat("1 2\n", 149))
	_, failed := usual.readShares(t, 4, func(int) []string { return []string{file} })
	if failed == nil || failed.rank != 2 || !strings.Contains(failed.Error(), "line 251:") {
		t.Errorf("got %+v, want line 251 from rank 2", failed)
	}
}

func TestStreamsAreNotShared(t *testing.T) {
	for _, path := range []string{"-", os.DevNull} {
		if _, failed := usual.readShares(t, 2, func(int) []string { return []string{path} }); failed == nil || !errors.Is(failed.error, errUnshared) {
			t.Errorf("reading %s gave %v", path, failed)
		}
		if _, err := Fingerprint([]string{path}); !errors.Is(err, errUnshared) {
			t.Errorf("the fingerprint of %s gave %v", path, err)
		}
	}
}

func TestCopiesThatDifferAtACut(t *testing.T) {
	side := strings.Repeat("1 2\n", 5000)
	copies := []string{writeFile(t, side+"1 22\n3 4\n"+side), writeFile(t, side+"1 2\n23 4\n"+side)}
	_, failed := usual.readShares(t, 2, func(rank int) []string { return copies[rank:][:1] })
	if failed == nil || !strings.Contains(failed.Error(), "the copies of ranks 0 and 1 differ") {
		t.Errorf("got %v", failed)
	}
}

func TestFingerprint(t *testing.T) {
	text := path("%d %d\n", 100_000)
	middle := text[:len(text)/2] + strings.Repeat("#", len(text)/20) + text[len(text)/2+len(text)/20:]
	seen := map[string]int{}
	for i, equals := range [][][]string{
		{{writeFile(t, text)}, {writeFile(t, text)}},
		{{writeFile(t, text+"\n")}},
		{{writeFile(t, "9"+text[1:])}},
		{{writeFile(t, text[:len(text)-1]+"9")}},
		{{writeFile(t, middle)}},
		{{writeFile(t, text), writeFile(t, "")}},
		{{writeFile(t, ""), writeFile(t, text)}},
		{{"rmat:scale=4,edge-factor=2"}, {"rmat:seed=1,edge-factor=2,scale=4"}},
		{{"rmat:scale=4,edge-factor=2,seed=2"}},
	} {
		for _, paths := range equals {
			digest, err := Fingerprint(paths)
			if err != nil {
				t.Fatal(err)
			}
			seen[digest]++
		}
		if len(seen) != i+1 {
			t.Fatalf("the first %d inputs have %d fingerprints", i+1, len(seen))
		}
	}
	if _, err := Fingerprint([]string{"missing.txt"}); !errors.Is(err, os.ErrNotExist) || !strings.HasPrefix(err.Error(), "missing.txt: ") {
		t.Errorf("a missing file gave %v", err)
	}
}
