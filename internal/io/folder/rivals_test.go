//go:build linux || darwin

package folder

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func TestSecondRunLosesAtEveryStepOfTheFirst(t *testing.T) {
	for way, lacks := range ways {
		c, locked := newTrial(t, 3, 2), false
		check(t, job{[]string{c.out}, 2, "new", lacks}.run(func(_ int, call string, _ func(error)) error {
			if locked {
				if err := write(shared(c.out, 2), "rival"); !errors.Is(err, errLocked) {
					t.Errorf("by %s, before a call of %s: the second run gave %v", way, call, err)
				}
			}
			locked = locked || call == "lock"
			return nil
		}))
		if got := look(t, c.out, true); !maps.Equal(got, c.after) {
			t.Errorf("by %s: the folder holds %v", way, got)
		}
	}
}

func TestRunsAtOnceLeaveTheOutputOfOneThatSucceeded(t *testing.T) {
	for round := range 12 {
		disks := []string{filepath.Join(t.TempDir(), "out"), filepath.Join(t.TempDir(), "out")}
		paths := [][]string{disks[:1], shared(disks[0], 3), disks}[round%3]
		errs := make([]error, 4)
		var runs sync.WaitGroup
		for i := range errs {
			runs.Go(func() { errs[i] = job{Paths: paths, Parts: 300 - i, Text: fmt.Sprint(i)}.run(nil) })
		}
		runs.Wait()
		files := map[string]int{}
		for _, disk := range disks[:1+round%3/2] {
			for name, text := range look(t, disk, false) {
				if strings.HasPrefix(name, "part-") {
					files[text]++
				}
			}
		}
		whole := false
		for i, err := range errs {
			if err != nil && !errors.Is(err, errLocked) {
				t.Errorf("a run that lost said %v", err)
			}
			whole = whole || err == nil && files[fmt.Sprintln(i)] == 300-i
		}
		if !whole || len(files) != 1 {
			t.Errorf("the runs gave %v, and left these files of each: %v", errs, files)
		}
	}
}

func TestWithoutLocksTheEarlierRunLoses(t *testing.T) {
	c := newTrial(t, 3, 2)
	first, err := create(c.out, alone(), func(call, _ string) error {
		if call == "lock" {
			return errors.ErrUnsupported
		}
		return nil
	})
	check(t, err)
	check(t, job{Parts: 5, Text: "rival"}.stage(first))
	check(t, job{[]string{c.out}, 2, "new", []string{"lock"}}.run(nil))
	if err := first.Commit(); !strings.Contains(fmt.Sprint(err), "another run") {
		t.Errorf("got %v", err)
	}
	if got := look(t, c.out, true); !maps.Equal(got, c.after) {
		t.Errorf("the folder holds %v", got)
	}
}

func TestWhatTheUserWritesDuringACommitSurvives(t *testing.T) {
	c := newTrial(t, 3, 2)
	first, err := os.Stat(c.out)
	check(t, err)
	want, steps := maps.Clone(c.after), 0
	check(t, job{Paths: []string{c.out}, Parts: 2, Text: "new"}.run(func(_ int, call string, _ func(error)) error {
		steps++
		name := fmt.Sprint([]string{"log", "plots/log"}[steps%2], steps)
		put(t, filepath.Join(c.out, name), name)
		want[name] = name
		if call == "exchange" && steps < 12 || call == "save" { // as an editor saves
			put(t, filepath.Join(c.out, "saved"), name)
			check(t, os.Rename(filepath.Join(c.out, "saved"), filepath.Join(c.out, "notes.txt")))
			want["notes.txt"], want["latest"] = name, name
		}
		return nil
	}))
	if got := look(t, c.out, true); !maps.Equal(got, want) {
		t.Errorf("the folder holds %v, want %v", got, want)
	}
	if last, _ := os.Stat(c.out); !os.SameFile(first, last) {
		t.Error("the folder is not the one that it was")
	}
	expectNames(t, c.parent, "out")
}
