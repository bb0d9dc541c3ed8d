//go:build linux || darwin

package folder

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func accessOf(t *testing.T, path string) string {
	info, err := os.Stat(path)
	check(t, err)
	return fmt.Sprint(info.Mode(), " ", info.Sys().(*syscall.Stat_t).Gid)
}

func TestNewFilesKeepTheAccessOfTheEarlier(t *testing.T) {
	group := os.Getegid()
	if os.Geteuid() == 0 {
		group = otherUser
	}
	for way, lacks := range ways {
		for _, paths := range [][]string{{t.TempDir()}, shared(t.TempDir(), 2), {t.TempDir(), t.TempDir()}} {
			pathOf := func(part int) string { return filepath.Join(paths[part%len(paths)], partName(part)) }
			check(t, job{paths, 3, "old", lacks}.run(nil))
			manifest := accessOf(t, filepath.Join(paths[0], ManifestName))
			var want []string
			for part, mode := range []fs.FileMode{0o600, 0o600, 0o664} {
				check(t, os.Chown(pathOf(part), -1, group))
				check(t, os.Chmod(pathOf(part), mode))
				want = append(want, accessOf(t, pathOf(part)))
			}
			check(t, job{paths, 5, "new", lacks}.run(nil))
			for part, access := range append(want, want[0], want[0]) {
				if got := accessOf(t, pathOf(part)); got != access {
					t.Errorf("by %s: part %d is %s, want %s", way, part, got, access)
				}
			}
			if got := accessOf(t, filepath.Join(paths[0], ManifestName)); got != manifest {
				t.Errorf("by %s: the manifest is %s, want %s", way, got, manifest)
			}
		}
	}
}

func TestPrivateFolderIsPrivateAtEveryStep(t *testing.T) {
	c := newTrial(t, 3, 2)
	check(t, os.Chmod(c.out, fs.ModeSetgid|0o750))
	check(t, os.Chmod(filepath.Join(c.out, "plots"), 0o700))
	describe := func() string { return accessOf(t, c.out) + accessOf(t, filepath.Join(c.out, "plots")) }
	want, exchanges := describe(), 0
	check(t, job{Paths: []string{c.out}, Parts: 2, Text: "new"}.run(func(_ int, call string, _ func(error)) error {
		exchanges += strings.Count(call, "exchange")
		if got := describe(); got != want {
			t.Errorf("before a call of %s, the folders are %s, want %s", call, got, want)
		}
		if beside, err := os.Stat(filepath.Join(c.parent, ".cleave-swap-out")); err == nil && beside.Mode()&0o077 != 0 {
			t.Errorf("the folder beside it is %v", beside.Mode())
		}
		return nil
	}))
	if exchanges != 3 {
		t.Errorf("there were %d exchanges, want a probe and two more", exchanges)
	}
}

func TestGroupThatCannotBeKeptPassesItsRightsToNoOther(t *testing.T) {
	needRoot(t)
	c := newTrial(t, 3, 2)
	check(t, os.Chmod(c.parent, 0o755))
	check(t, exec.Command("chown", "-R", fmt.Sprint(otherUser, ":0"), c.out).Run())
	part := filepath.Join(c.out, partName(0))
	check(t, os.Chmod(part, 0o640))
	victim{job{Paths: []string{"out"}, Parts: 2, Text: "new"}, never, setting{WorkingFolder: c.parent, User: otherUser}}.run(t)
	if got, want := accessOf(t, part), fmt.Sprint("-rw------- ", otherUser); got != want {
		t.Errorf("the part is %s, want %s", got, want)
	}
}
