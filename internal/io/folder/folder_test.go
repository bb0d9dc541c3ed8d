package folder

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestFewerWritersLeaveNothingStaleAndSpareOtherFiles(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	check(t, write(shared(out, 5), "old"))
	for _, name := range []string{"notes.txt", "rank-00004.tsv.bak", "rank-7.tsv"} {
		check(t, os.WriteFile(filepath.Join(out, name), nil, 0o666))
	}
	check(t, write(shared(out, 2), "new"))
	check(t, verify(t, out))
	expectNames(t, out, "_manifest.json notes.txt rank-00000.tsv rank-00001.tsv rank-00004.tsv.bak rank-7.tsv")
}

func TestWritersThatChangeDisks(t *testing.T) {
	a, b := t.TempDir(), t.TempDir()
	check(t, write([]string{a, a, b, b}, "old"))
	check(t, write([]string{b, a, b}, "new"))
	expectNames(t, a, ".cleave-manifest.json rank-00001.tsv")
	expectNames(t, b, "_manifest.json rank-00000.tsv rank-00002.tsv")
	check(t, os.Rename(filepath.Join(a, pieceName(1)), filepath.Join(b, pieceName(1))))
	check(t, verify(t, b))
}

func TestFailureLeavesNoNewFolder(t *testing.T) {
	parent := t.TempDir()
	d, err := CreateNested(filepath.Join(parent, "graph", "out"), alone())
	check(t, err)
	check(t, job{Text: "new"}.stage(d))
	d.Discard()
	expectNames(t, parent, "")
}

func TestUsersFileWithANameOfOursIsNeverLost(t *testing.T) {
	const refused = "lists it"
	for _, c := range []struct {
		name                string
		earlierParts, parts int // 0 for pieces, and -1 for no earlier output
		want                string
	}{
		{"rank-00001.csv", -1, 3, ""},
		{"rank-00001.csv", 0, 3, ""},
		{"rank-00001.csv", 3, 3, ""},
		{"rank-00001.tsv", 0, 3, ""}, // in the place of a piece, and of its size
		{"rank-00001.csv", -1, 0, refused},
		{"rank-00001.tsv", -1, 0, refused},
		{"rank-00007.tsv", 0, 0, refused},
		{"part-00001.tsv", -1, 3, refused},
		{"part-00004.tsv", 5, 3, refused},
		{"community1.txt", 3, 3, refused},
	} {
		for _, paths := range [][]string{shared(t.TempDir(), 2), {t.TempDir(), t.TempDir()}} {
			if c.earlierParts >= 0 {
				check(t, job{Paths: paths, Parts: c.earlierParts, Text: "old"}.run(nil))
			}
			own := filepath.Join(paths[1], c.name)
			put(t, own, "own\n")
			err := job{Paths: paths, Parts: c.parts, Text: "new"}.run(nil)
			if !strings.Contains(fmt.Sprint(err), cmp.Or(c.want, "<nil>")) {
				t.Errorf("%+v: got %v", c, err)
			}
			if text, _ := os.ReadFile(own); string(text) != "own\n" {
				t.Errorf("%+v: the file holds %q", c, text)
			}
			if err == nil && paths[0] == paths[1] {
				check(t, verify(t, paths[0]))
			}
		}
	}
}

func TestFileThatCameDuringTheRunIsSpared(t *testing.T) {
	out := t.TempDir()
	d, err := Create(out, alone())
	check(t, err)
	check(t, job{Parts: 2, Text: "new"}.stage(d))
	put(t, filepath.Join(out, partName(1)), "own\n")
	if err := d.Commit(); !errors.Is(err, errUnlisted) {
		t.Errorf("got %v", err)
	}
	expectNames(t, out, partName(1))
}

func TestTouchedFilesAreStillOurs(t *testing.T) {
	out, later := t.TempDir(), time.Now().Add(time.Hour)
	check(t, job{Paths: []string{out}, Parts: 3, Text: "old"}.run(nil))
	check(t, os.Chtimes(filepath.Join(out, partName(2)), later, later))
	check(t, job{Paths: []string{out}, Parts: 1, Text: "new"}.run(nil))
	expectNames(t, out, "_manifest.json part-00000.tsv")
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
		{remove(ManifestName), "has no _manifest.json", "lists it"},
		{remove(pieceName(1)), "rank-00001.tsv is missing", ""},
		{put(pieceName(2), "old\n"), "rank-00002.tsv is not in _manifest.json", "lists it"},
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
		check(t, write(shared(out, 2), "old"))
		check(t, c.harm(out))
		if err := verify(t, out); !strings.Contains(fmt.Sprint(err), c.verify) {
			t.Errorf("Verify gave %v, want %q", err, c.verify)
		}
		if err := write(shared(out, 2), "new"); !strings.Contains(fmt.Sprint(err), cmp.Or(c.write, "<nil>")) {
			t.Errorf("after %q, writing gave %v, want %q", c.verify, err, c.write)
		}
	}
}

func FuzzManifest(f *testing.F) {
	out := f.TempDir()
	check(f, write(shared(out, 2), "old"))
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
