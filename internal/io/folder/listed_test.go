package folder

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"cleave/internal/eval/metrics"
)

// writeNamed commits a vertex partition whose files hold text. Each step of the disk asks allow first.
func writeNamed(path, text string, names []string, allow disk, beforeCommit func()) error {
	d, err := create(path, alone(), allow)
	if err != nil {
		return err
	}
	defer d.Discard()
	for _, name := range names {
		file, err := d.Stage(name)
		if err != nil {
			return err
		}
		file.Records = 1
		_, err = io.WriteString(file, text)
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
	}
	if err := d.PrepareVertices("distdgl", metrics.VertexSummary{Vertices: int64(len(names))}); err != nil {
		return err
	}
	if beforeCommit != nil {
		beforeCommit()
	}
	return d.Commit()
}

func TestFilesNamedByTheUserAreReplacedWholeOrNotAtAll(t *testing.T) {
	earlier, fresh := []string{"_N.txt", "paper.txt"}, []string{"paper.txt", "rank-one.txt", "partition_meta.json"}
	for way, lacks := range ways {
		out := filepath.Join(t.TempDir(), "out")
		addUsersFiles(t, out)
		check(t, writeNamed(out, "new", fresh, nil, nil))
		after := look(t, out, false)
		for steps, stopped := 0, true; stopped; steps++ {
			check(t, writeNamed(out, "old", earlier, nil, nil))
			before, left := look(t, out, false), steps
			// From some step on the disk does nothing, which leaves what a kill would.
			_ = writeNamed(out, "new", fresh, func(call, _ string) error {
				left--
				if left < 0 || slices.Contains(lacks, call) {
					return errors.ErrUnsupported
				}
				return nil
			}, nil)
			stopped = left < 0
			d, err := Create(out, alone())
			check(t, err)
			d.Discard()
			got := look(t, out, false)
			if !maps.Equal(got, after) && (!stopped || !maps.Equal(got, before)) {
				t.Fatalf("by %s, after %d steps: %.1000s", way, steps, fmt.Sprint(got))
			}
			check(t, verify(t, out))
		}
	}
}

func TestUsersFileWithTheNameOfATypeStays(t *testing.T) {
	for _, late := range []bool{false, true} {
		out := t.TempDir()
		add := func() { put(t, filepath.Join(out, "paper.txt"), "mine") }
		if !late {
			add()
		}
		err := writeNamed(out, "new", []string{"paper.txt"}, nil, add)
		if got := look(t, out, true); !errors.Is(err, errUnlisted) || got["paper.txt"] != "mine" || got[ManifestName] != "" {
			t.Errorf("got %v and %v", err, got)
		}
	}
}

func TestListedNamesStayInTheFolder(t *testing.T) {
	for _, name := range []string{"../a.txt", "a/b.txt", `a\b.txt`, ".a.txt", ".txt", "a\n.txt", "a.txt\n", "a.sh"} {
		if CanList(name) {
			t.Errorf("%q may be listed", name)
		}
	}
}
