//go:build unix

package atomicfile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eachDraft runs test in an empty folder, once for each kind of draft.
func eachDraft(t *testing.T, test func(t *testing.T, start func(path, text string) *File)) {
	for name, opener := range map[string]unnamedOpener{"unnamed": openUnnamed, "hidden": func(string) *os.File { return nil }} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			test(t, func(path, text string) *File {
				f, err := create(path, opener)
				check(t, err)
				t.Cleanup(f.Discard)
				_, err = f.Write([]byte(text))
				check(t, err)
				return f
			})
		})
	}
}

func wantText(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %.40q (%v), want %.40q", path, got, err, want)
	}
}

func wantNames(t *testing.T, want ...string) {
	t.Helper()
	if got, _ := filepath.Glob("*"); !slices.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func wantMode(t *testing.T, path string, want fs.FileMode) {
	t.Helper()
	info, err := os.Lstat(path)
	check(t, err)
	if info.Mode() != want {
		t.Errorf("%s has mode %v, want %v", path, info.Mode(), want)
	}
}

func TestWholeOrNothing(t *testing.T) {
	eachDraft(t, func(t *testing.T, start func(path, text string) *File) {
		start("out", "dropped").Discard()
		wantNames(t)
		check(t, start("out", "first").Commit())
		dropped := start("out", "dropped")
		dropped.Discard()
		if dropped.Commit() == nil {
			t.Error("a discarded file was committed")
		}
		second := start("out", "2nd")
		wantText(t, "out", "first")
		check(t, second.Commit())
		second.Discard()
		wantText(t, "out", "2nd")
		wantNames(t, "out")
	})
}

func TestFailuresLeaveNothing(t *testing.T) {
	eachDraft(t, func(t *testing.T, start func(path, text string) *File) {
		f := start("out", "text")
		// Only the write fails, so that Commit has no reason of its own to.
		sound := f.file
		f.file = nil
		_, err := f.Write([]byte("x"))
		f.file = sound
		if err == nil || f.Commit() == nil {
			t.Error("a file was committed after a failed write")
		}
		wantNames(t)
		f = start("out", "text")
		check(t, os.Mkdir("out", 0o777))
		if err := f.Commit(); err == nil || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("replacing a folder gave %v", err)
		}
		wantNames(t, "out")
	})
}

func TestUnnamedDraftIsInvisible(t *testing.T) {
	t.Chdir(t.TempDir())
	f, err := Create("out")
	check(t, err)
	defer f.Discard()
	probe := openUnnamed(".")
	if probe == nil {
		t.Skip("this file system has no unnamed files")
	}
	check(t, probe.Close())
	wantNames(t)
}

func TestModes(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	eachDraft(t, func(t *testing.T, start func(path, text string) *File) {
		check(t, start("out", "").Commit())
		wantMode(t, "out", 0o640)
		for _, mode := range []fs.FileMode{0o600, 0o666} {
			check(t, os.Chmod("out", mode))
			check(t, start("out", "").Commit())
			wantMode(t, "out", mode)
		}
	})
}

func TestLinksAreFollowed(t *testing.T) {
	eachDraft(t, func(t *testing.T, start func(path, text string) *File) {
		check(t, os.MkdirAll("a/b", 0o777))
		check(t, os.Symlink("a/b", "folder"))
		check(t, os.Symlink("../real", "a/b/link"))
		check(t, os.Symlink("folder/link", "chain"))
		for _, path := range []string{"chain", "folder/link", "folder/../real"} {
			check(t, start(path, path).Commit())
			wantText(t, "a/real", path)
			wantText(t, "chain", path)
		}
	})
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.Mkdir("locked", 0o555))
	check(t, os.WriteFile("kept", nil, 0o444))
	check(t, os.Symlink("loop", "loop"))
	causes := map[string]string{
		"": "empty", ".": "a folder", "locked": "a folder", "new/": "a folder", "absent/out": "folder does not exist",
		"kept/out": "not a directory", "loop": "links", strings.Repeat("n", 300): "too long",
	}
	if os.Geteuid() != 0 {
		causes["kept"], causes["locked/out"] = "permission denied", "permission denied"
	}
	for path, cause := range causes {
		if _, err := Create(path); err == nil || !strings.Contains(err.Error(), path+": ") || !strings.Contains(err.Error(), cause) {
			t.Errorf("Create(%q) gave %v, want the path and %q", path, err, cause)
		}
	}
	wantNames(t, "kept", "locked", "loop")
}

func TestFIFOIsWrittenInPlace(t *testing.T) {
	eachDraft(t, func(t *testing.T, start func(path, text string) *File) {
		check(t, syscall.Mkfifo("fifo", 0o600))
		var reader sync.WaitGroup
		reader.Go(func() { wantText(t, "fifo", "text") })
		check(t, start("fifo", "text").Commit())
		reader.Wait()
		wantMode(t, "fifo", fs.ModeNamedPipe|0o600)
	})
}

func TestDescriptorKeepsItsPosition(t *testing.T) {
	eachDraft(t, func(t *testing.T, start func(path, text string) *File) {
		redirected, err := os.Create("log")
		check(t, err)
		check(t, os.Symlink(fmt.Sprint("/dev/fd/", redirected.Fd()), "stdout"))
		check(t, start("stdout", "one ").Commit())
		_, err = redirected.WriteString("two")
		check(t, errors.Join(err, redirected.Close()))
		wantText(t, "log", "one two")
	})
}

func TestFullDiskSaysSo(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	f, err := Create("/dev/full")
	check(t, err)
	defer f.Discard()
	_, err = f.Write([]byte("x"))
	if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "/dev/full: the disk is full") {
		t.Errorf("got %v", err)
	}
}

func TestWritesPastWriteBack(t *testing.T) {
	eachDraft(t, func(t *testing.T, start func(path, text string) *File) {
		f, want := start("out", ""), bytes.Repeat([]byte("0123456"), writeBackEvery/6)
		for piece := range slices.Chunk(want, 1<<20) {
			_, err := f.Write(piece)
			check(t, err)
		}
		check(t, f.Commit())
		wantText(t, "out", string(want))
	})
}
