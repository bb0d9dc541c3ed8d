package input

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"cleave/internal/io/input/lines"
)

func TestReadsLongListsOfNeighbours(t *testing.T) {
	if testing.Short() {
		t.Skip("it parses many megabytes")
	}
	// Blanks make the line longer than the head of a file, at little cost.
	const leaves = 300
	gap := strings.Repeat(" ", 5*lines.MaxLength/leaves)
	list := func(first int) string {
		var text strings.Builder
		for v := range leaves {
			fmt.Fprint(&text, gap, first+v)
		}
		return text.String() + "\n"
	}
	header := fmt.Sprintln(leaves+1, leaves)
	for _, c := range []struct{ name, format, text string }{
		{"METIS, hub first", "", header + list(2) + strings.Repeat("1\n", leaves)},
		{"METIS, hub last", "metis", header + strings.Repeat(fmt.Sprintln(leaves+1), leaves) + list(1)},
		{"adjacency", "adjacency", "hub" + list(1)},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, path := range []string{writeFile(t, c.text), "-"} {
				source, err := usual.read(t, Options{Format: c.format, Stdin: strings.NewReader(c.text)}, path)
				if err != nil {
					t.Fatal(err)
				}
				if g := source.Graph; len(g.Records) != leaves || len(g.Keys) != leaves+1 {
					t.Errorf("%s: %d records and %d vertices in a star of %d leaves", path, len(g.Records), len(g.Keys), leaves)
				}
			}
		})
	}
}

func TestRefusesAListPastItsLimit(t *testing.T) {
	text := io.MultiReader(strings.NewReader(path("%d %d\n", 300)), strings.NewReader(strings.Repeat("7 ", lines.MaxLength)))
	_, err := usual.read(t, Options{Format: "adjacency", Stdin: text, Memory: 32 << 20}, "-")
	if !errors.Is(err, lines.ErrTooLong) || !strings.Contains(err.Error(), "--memory") || !strings.Contains(err.Error(), "line 301") {
		t.Errorf("got %v", err)
	}
}

func TestRefusesTableOptionsForOtherFormats(t *testing.T) {
	for _, text := range []string{"p sp 2 1\na 1 2 5\n", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", "3 2\n2\n1 3\n2\n"} {
		for _, opts := range []Options{{Header: "no"}, {Separator: "comma"}, {Quote: "none"}, {Comment: "c"}} {
			if _, err := usual.read(t, opts, writeFile(t, text)); err == nil || !strings.Contains(err.Error(), "leave out --header and --separator") {
				t.Errorf("%q with %+v: got %v", text, opts, err)
			}
		}
	}
}

func TestRefusesAListWhoseRecordsPassTheMemory(t *testing.T) {
	_, err := usual.read(t, Options{Format: "adjacency", Memory: 100 << 20}, writeFile(t, "a b\na"+strings.Repeat(" b", lines.MaxLength/4)))
	wantError(t, err, "line 2", "more neighbours", "--memory")
}

func TestRefusesALongLineWithoutReadingIt(t *testing.T) {
	line := &countingReader{Reader: io.LimitReader(rand.NewChaCha8([32]byte{}), 600<<20)}
	_, err := usual.read(t, Options{Format: "adjacency", Memory: 100 << 20, Stdin: sevens{line}}, "-")
	if read := line.count.Load(); !errors.Is(err, lines.ErrTooLong) || read > 16<<20 {
		t.Errorf("got %v after %d bytes", err, read)
	}
}

// sevens turns any bytes into one line of neighbours.
type sevens struct{ io.Reader }

func (s sevens) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	for i := range n {
		p[i] = "7 "[p[i]%2]
	}
	return n, err
}

func TestListsOfNamesThatLookLikeComments(t *testing.T) {
	opts := Options{Format: "adjacency"}
	wantGraph(t, "#write.py -o g\n# a note\nann bob\n# more\nbob cy\n", opts, "ann bob; bob cy", "")
	wantRefusal(t, "ann bob\n#go ann\n", opts, "--comment none")
	wantRefusal(t, "#go ann\nann #go\n", opts, "--comment none")
	wantGraph(t, "#go ann\nann #go\n", Options{Format: "adjacency", Comment: "none"}, "#go ann; ann #go", "")
	wantGraph(t, "1 2.0\n2 1e0\n", Options{Format: "adjacency", IDs: "number"}, "1 2; 2 1", "")
}
