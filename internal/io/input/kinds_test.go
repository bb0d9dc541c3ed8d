package input

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// A list is the edges of a graph, sorted by U.
type list [][2]int

func randomEdges(count, vertices int) (edges list) {
	random := rand.New(rand.NewPCG(7, 7))
	for range count {
		edges = append(edges, [2]int{random.IntN(vertices), random.IntN(vertices)})
	}
	slices.SortFunc(edges, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(edges)
}

// write spells each edge by a format, whose arguments are u, v, the row's number, one of
// five values, the same in sorted order, and a time.
func (l list) write(format string) string {
	var text strings.Builder
	for i, e := range l {
		fmt.Fprintf(&text, format, e[0], e[1], i, i*i%7%5+1, 1+5*i/len(l), 1_500_000_000+i*7919%100_000)
	}
	return text.String()
}

// The evidence in these files lies far below their first rows.
func TestLargeFilesOfEachKind(t *testing.T) {
	edges := randomEdges(12_000, 3000)
	numbers, names := edges.write("%[1]d %[2]d\n"), edges.write("n%[1]d n%[2]d\n")
	csv := "source,target\n" + edges.write("n%[1]d,n%[2]d\n")
	for _, c := range []struct {
		name, text string
		records    int    // beyond those of edges
		refusal    string // or empty
	}{
		{"weights and times", edges.write("%[1]d %[2]d %[4]d %[6]d\n"), 0, ""},
		{"attributes", "id,when,source,kind,target\n" + edges.write("%[3]d,%[6]d,n%[1]d,k%[4]d,n%[2]d\n"), 0, ""},
		{"unusual headings", "caller,callee,calls\n" + edges.write("%[1]d,%[2]d,%[4]d\n"), 0, ""},
		{"our own output", edges.write("n%[1]d\tn%[2]d\t%[5]d\n"), 0, ""},
		{"triples", edges.write("n%[1]d\tr%[4]d\tn%[2]d\n"), 0, ""},
		{"triples, sorted by relation", edges.write("n%[1]d\tr%[5]d\tn%[2]d\n"), 0, ""},
		{"row numbers", edges.write("%[3]d,%[1]d,%[2]d\n"), 0, ""},
		{"JSON Lines", edges.write(`{"w":%[4]d,"edge":{"to":"n%[2]d","from":"n%[1]d"}}` + "\n"), 0, ""},
		{"a header behind a mark", "#Drug\tGene\n" + edges.write("n%[1]d\tn%[2]d\n"), 0, ""},
		{"joined files", csv + "source,target\na,b\n", 1, ""},
		{"a first edge whose ends come back late", "who whom\n" + names + "n1 whom\n", 2, ""},
		{"numbered triples", edges.write("%[1]d %[4]d %[2]d\n"), 0, "--columns 1,3"},
		{"layers", edges.write("%[5]d %[1]d %[2]d 1\n"), 0, "--columns 2,3"},
		{"times first", edges.write("%[6]d %[1]d %[2]d\n"), 0, "--columns 2,3"},
		{"users and items", "user,item\n" + edges.write("%[1]d,%[4]d\n"), 0, "--bipartite"},
		{"users and items of one range", "user_id:token,item_id:token\n" + edges.write("%[1]d,%[2]d\n") + "7,7\n", 0, "--bipartite"},
		{"types, and ends that share few ids", edges.write("%[4]d %[1]d %[2]d00\n"), 0, "--columns 2,3"},
		{"a header of unusual words", "who whom\n" + names, 0, "--header"},
		{"a record like the header", csv + "source,target\ntarget,n1\n", 0, "may repeat the header"},
		{"a late hashtag", names + "#go n1\n", 0, "--comment"},
		{"hashtags sorted to the top", edges.write("#t%[1]d %[2]d\n") + numbers, 0, "--comment"},
		{"hashtags alone", edges.write("#t%[1]d n%[2]d\n"), 0, "--comment"},
		{"hashtags below numbers", numbers + names + "#go n1\n", 0, "--comment"},
		{"a late stray quote", names + "n1 \"a\nn2 n3\nn4 b\"\n", 0, "--quote"},
		{"a late missing value", csv + "n1,NA\nn2,n3\n", 0, "--skip-incomplete"},
		{"a late missing number", numbers + "1 \\N\n", 0, "--skip-incomplete"},
		{"a late name with a space", names + "New York n1\n", 0, "3 cells"},
		{"counts", fmt.Sprintln(3000, len(edges)) + numbers, 0, "--skip 1"},
		{"a hypergraph", fmt.Sprintln(len(edges), 3000) + numbers, 0, "hMETIS"},
		{"two rows", edges.write("%[1]d ") + "\n" + edges.write("%[2]d ") + "\n", 0, "array"},
		{"a matrix", strings.Repeat(strings.Repeat("0,0,1,", 100)+"0\n", 301), 0, "matrix"},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, file := range []string{writeFile(t, c.text), writeFile(t, gzipped(t, c.text))} {
				source, err := usual.read(t, Options{}, file)
				if c.refusal != "" {
					wantError(t, err, c.refusal)
				} else if err != nil {
					t.Fatal(err)
				} else if got := strings.ReplaceAll(spell(source.Graph), "n", ""); len(source.Graph.Records) != len(edges)+c.records ||
					!strings.Contains(got+"; ", edges.write("%[1]d %[2]d; ")) {
					t.Errorf("got %.100q", got)
				}
				setup{2, 4 << 10}.checkShares(t, 3, file)
				if testing.Short() {
					break
				}
			}
		})
	}
}

func TestSkippingOnManyRanks(t *testing.T) {
	text := "a title\n\"another\n" + strings.Repeat("1\t2.0\t5\n3\t\t5\nNA\t4\t5\n2\t3\t5\n\t1\t5\n7\n", 100)
	opts := Options{Skip: 2, SkipIncomplete: true, IDs: "number"}
	for _, content := range []string{text, "\ufeff" + text, gzipped(t, text), inUTF16("\ufeff" + text)} {
		for _, share := range (setup{2, 64}).checkSharesWith(t, 5, opts, writeFile(t, content)) {
			if got := spell(share.Graph); share.Skipped != 400 || strings.Trim(strings.NewReplacer("1 2", "", "2 3", "").Replace(got), "; ") != "" {
				t.Errorf("%d rows were skipped, and a share is %q", share.Skipped, got)
			}
		}
	}
}

func TestJSONLines(t *testing.T) {
	const text = "{\"to\":\"b\\u00e9\",\"from\":7,\"w\":[1, 2]}\r\n\n\ufeff{\"from\":\"7\",\"to\":18446744073709551615,\"a\":{\"b\":null}}\n"
	source, err := usual.read(t, Options{KeepColumns: true}, writeFile(t, text))
	if err != nil || spell(source.Graph) != "7 bé; 7 18446744073709551615" || !slices.Equal(spellRows(source.Graph), []string{"[1, 2]|", "|"}) ||
		!slices.Equal(source.Columns, []string{"from", "to"}) || !slices.Equal(source.Graph.Columns.Headers, []string{"w", "a.b"}) {
		t.Fatalf("got %+v, %v", source, err)
	}
	wantGraph(t, text+`{"from":1,"to":null}`+"\n"+`{"from":1.0,"to":"2e0"}`, Options{SkipIncomplete: true, IDs: "text"}, "7 bé; 7 18446744073709551615; 1.0 2e0", "")
	many := strings.Repeat(text, 200)
	for line, want := range map[string]string{
		`{"from":1}`: "--skip-incomplete", `{"from":1,"to":[2]}`: "no id", `{"from":1,"to":2`: "does not end", `[1,2]`: "no single JSON object",
		`{"from":1,"to":2}{"from":2,"to":3}`: "no single JSON object", `{"from":1,"to":2,"to":3}`: "duplicate", "{\"from\":1,\"to\":\"\xe9\"}": "--encoding",
	} {
		_, err := usual.read(t, Options{}, writeFile(t, many+line))
		wantError(t, err, "line 601", want)
	}
	wantRefusal(t, `{"name":"g","version":1,"links":[{"source":1,"target":2}]}`, Options{}, "JSON")
}

func TestHeaderDoubtAmongSeveralFiles(t *testing.T) {
	first, other := writeFile(t, "a,b\nb,c\n"), writeFile(t, "x,y\nb,c\n")
	if source, err := usual.read(t, Options{}, first, other); err != nil || len(source.Graph.Records) != 4 {
		t.Errorf("got %+v, %v", source, err)
	}
	for _, paths := range [][]string{{other, first}, {first, other, other}} {
		_, err := usual.read(t, Options{}, paths...)
		wantError(t, err, other+": line 1", "--header")
		usual.checkShares(t, 3, paths...)
	}
}

func TestIDSpaces(t *testing.T) {
	films, cities := writeFile(t, ":START_ID(Person),:END_ID(Film)\n1,1\n"), writeFile(t, ":START_ID(Person),:END_ID(City)\n1,1\n")
	_, err := usual.read(t, Options{}, films, cities)
	wantError(t, err, "other id spaces")
	for _, file := range []string{films, writeFile(t, "% bip\n1 1\n"), writeFile(t, "userId,movieId\n1,1\n")} {
		if source, err := usual.read(t, Options{OneSide: true}, file); err != nil || len(source.Graph.Keys) != 1 {
			t.Errorf("got %+v, %v", source, err)
		}
	}
}

// rewrite changes a byte of a file in place, and sets its time back as cp -p would.
func rewrite(t *testing.T, file string, at int64) {
	info, err := os.Stat(file)
	if err != nil {
		t.Fatal(err)
	}
	time.Sleep(20 * time.Millisecond) // a tick of the clock that stamps files
	f, err := os.OpenFile(file, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	_, err = f.WriteAt([]byte{'1'}, at)
	if err := errors.Join(err, f.Close(), os.Chtimes(file, info.ModTime(), info.ModTime())); err != nil {
		t.Fatal(err)
	}
}

func TestAFileRewrittenWhileItIsRead(t *testing.T) {
	text := path("%d %d\n", 20_000)
	binary := "\xff\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x02\x00\x00\x00"
	for content, at := range map[string]int64{text: 2, gzipped(t, text): 4, binary: 12} {
		file := writeFile(t, content)
		once := sync.OnceFunc(func() { rewrite(t, file, at) })
		_, err := usual.read(t, Options{Progress: func(int64, int64) { once() }}, file, writeFile(t, text))
		wantError(t, err, file+": the file changed while it was read")
	}
	mapped := writeCSR(t, writeFile(t, text))
	source, err := usual.read(t, Options{}, mapped)
	if err != nil || source.Check() != nil {
		t.Fatal(err, source.Check())
	}
	rewrite(t, mapped, 5000)
	wantError(t, source.Check(), "changed")
}
