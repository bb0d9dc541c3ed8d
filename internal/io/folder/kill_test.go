//go:build linux || darwin

package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"testing"
)

const victimVariable = "CLEAVE_TEST_VICTIM"

// A victim is a process that runs a job, and sends itself SIGKILL in place of one step.
type victim struct {
	Job  job
	Step int64
	setting
}

// A setting is where the folder is, as the process sees it.
type setting struct {
	WorkingFolder string
	MountPoint    string
	User          int
}

func TestMain(m *testing.M) {
	text := os.Getenv(victimVariable)
	if text == "" {
		m.Run()
		return
	}
	var v victim
	err := json.Unmarshal([]byte(text), &v)
	if err == nil {
		err = v.enter()
	}
	var steps atomic.Int64
	if err == nil {
		err = v.Job.run(func(int, string, func(error)) error {
			if steps.Add(1) > v.Step {
				_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
				select {}
			}
			return nil
		})
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func (s setting) enter() error {
	if s.MountPoint != "" {
		return mountOnItself(s.MountPoint)
	}
	if s.User != 0 {
		return errors.Join(syscall.Setgroups(nil), syscall.Setgid(s.User), syscall.Setuid(s.User))
	}
	return nil
}

const never = 1 << 60

// run reports whether the job had so many steps, and so was killed.
func (v victim) run(t *testing.T) (killed bool) {
	t.Helper()
	text, err := json.Marshal(v)
	check(t, err)
	program, err := os.Executable()
	check(t, err)
	cmd := exec.Command(program)
	cmd.Dir, cmd.Env = v.WorkingFolder, append(os.Environ(), victimVariable+"="+string(text), "GORACE=atexit_sleep_ms=0")
	if v.MountPoint != "" {
		cmd.SysProcAttr = ownMounts()
	}
	said, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil && v.MountPoint != "" {
		t.Skip("this process may not mount: ", err)
	}
	if err != nil && cmd.ProcessState.ExitCode() != -1 {
		t.Fatalf("step %d: %v: %s", v.Step, err, said)
	}
	return err != nil
}

// A trial replaces an earlier output in parent/out, beside the user's files.
type trial struct {
	*testing.T
	parent, out   string
	before, after view
}

func newTrial(t *testing.T, earlierParts, parts int) *trial {
	c := &trial{T: t, parent: t.TempDir()}
	c.out = filepath.Join(c.parent, "out")
	addUsersFiles(t, c.out)
	c.write(parts, "new")
	c.after = look(t, c.out, true)
	c.write(earlierParts, "old")
	c.before = look(t, c.out, true)
	return c
}

func (c *trial) write(parts int, text string) {
	c.Helper()
	check(c, job{Paths: []string{c.out}, Parts: parts, Text: text}.run(nil))
}

// expectWhole holds a folder to the promise of a way to commit.
func expectWhole(t *testing.T, way string, got, before, after view) {
	t.Helper()
	if way == "links" {
		maps.DeleteFunc(got, func(name, text string) bool { return text == unreadable && (before[name] == "" || after[name] == "") })
	}
	if maps.Equal(got, before) || maps.Equal(got, after) {
		return
	}
	if way != "renames" || got[ManifestName] != "" || !isWithin(got, before) && !isWithin(got, after) || got["plots/part-00000.tsv"] == "" {
		t.Fatalf("the folder holds neither output whole: %.2000s", fmt.Sprint(got))
	}
}

func isWithin(part, whole view) bool {
	for name, text := range part {
		if whole[name] != text {
			return false
		}
	}
	return true
}

// killAtEveryStep also has each killed run followed by one that fails at once, and by one that succeeds.
func (c *trial) killAtEveryStep(way string, v victim) {
	outcomes := map[bool]int{}
	for ; v.run(c.T); v.Step++ {
		expectWhole(c.T, way, look(c.T, c.out, false), c.before, c.after)
		if way != "renames" {
			check(c, verify(c.T, c.out))
		}
		d, err := Create(c.out, alone())
		check(c, err)
		d.Discard()
		settled := look(c.T, c.out, false)
		expectWhole(c.T, "exchange", settled, c.before, c.after)
		outcomes[maps.Equal(settled, c.after)]++
		c.write(3, "old")
		if got := look(c.T, c.out, true); !maps.Equal(got, c.before) {
			c.Fatalf("step %d: the next run left %v", v.Step, got)
		}
		expectNames(c.T, c.parent, "out")
	}
	if got := look(c.T, c.out, true); !maps.Equal(got, c.after) || len(outcomes) != 2 {
		c.Errorf("the kills kept the earlier output %d times and the new %d times, and a whole run left %v", outcomes[false], outcomes[true], got)
	}
}

func TestKillAtEveryStep(t *testing.T) {
	for way, lacks := range ways {
		for _, size := range []struct{ parts, writers int }{{2, 1}, {4, 2}} {
			t.Run(fmt.Sprint(way, size), func(t *testing.T) {
				t.Parallel()
				c := newTrial(t, 3, size.parts)
				c.killAtEveryStep(way, victim{Job: job{shared(c.out, size.writers), size.parts, "new", lacks}})
			})
		}
	}
}

func TestKillBehindALink(t *testing.T) {
	t.Parallel()
	c, link := newTrial(t, 3, 2), filepath.Join(t.TempDir(), "link")
	check(t, os.Symlink(c.out, link))
	c.killAtEveryStep("exchange", victim{Job: job{Paths: []string{link}, Parts: 2, Text: "new"}})
	if target, _ := os.Readlink(link); target != c.out {
		t.Error("the link was replaced")
	}
}

func TestKillInTheWorkingFolder(t *testing.T) {
	t.Parallel()
	for _, names := range [][2]string{{"", "."}, {"", "../out"}, {"plots", ".."}} {
		c := newTrial(t, 3, 2)
		first, err := os.Stat(c.out)
		check(t, err)
		c.killAtEveryStep("links", victim{
			Job: job{Paths: names[1:], Parts: 2, Text: "new"}, setting: setting{WorkingFolder: filepath.Join(c.out, names[0])},
		})
		if last, _ := os.Stat(c.out); !os.SameFile(first, last) {
			t.Error("a shell in the folder would be left in a deleted one")
		}
	}
}

func TestKillInAMountPoint(t *testing.T) {
	t.Parallel()
	if ownMounts() == nil {
		t.Skip("only Linux gives a process mounts of its own")
	}
	c := newTrial(t, 3, 2)
	c.killAtEveryStep("links", victim{Job: job{Paths: []string{c.out}, Parts: 2, Text: "new"}, setting: setting{MountPoint: c.out}})
}

const otherUser = 54321

func needRoot(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can act as another user")
	}
}

func TestKillUnderAParentThatCannotBeWritten(t *testing.T) {
	t.Parallel()
	needRoot(t)
	c := newTrial(t, 3, 2)
	check(t, os.Chmod(c.parent, 0o755))
	check(t, exec.Command("chown", "-R", fmt.Sprint(otherUser, ":", otherUser), c.out).Run())
	c.killAtEveryStep("links", victim{
		Job: job{Paths: []string{"out"}, Parts: 2, Text: "new"}, setting: setting{WorkingFolder: c.parent, User: otherUser},
	})
}

// Each run is killed a step later than the last, and so also while it clears what that one left.
func TestKillAgainAndAgain(t *testing.T) {
	for way, lacks := range ways {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			c := newTrial(t, 3, 2)
			for first := int64(14); first < 34; first += 3 {
				v := victim{Job: job{[]string{c.out}, 2, "new", lacks}, Step: first}
				v.run(t)
				for v.Step = 2; v.Step < 12; v.Step++ {
					v.run(t)
					expectWhole(t, way, look(t, c.out, false), c.before, c.after)
				}
				c.write(3, "old")
				expectNames(t, c.parent, "out")
			}
		})
	}
}

func TestKillWhile8000PartsReplaceAnEarlierOutput(t *testing.T) {
	if testing.Short() {
		t.Skip("it shows the race detector nothing new")
	}
	t.Parallel()
	c := newTrial(t, 7000, 8000)
	v := victim{Job: job{Paths: []string{c.out}, Parts: 8000, Text: "new"}}
	// Once while the stand-in is built, and once while the folder itself holds half of the new files.
	for _, v.Step = range []int64{4000, 19_000} {
		if !v.run(t) {
			t.Fatalf("the run had no step %d", v.Step)
		}
		expectWhole(t, "exchange", look(t, c.out, false), c.before, c.after)
	}
	v.Step = never
	v.run(t)
	if !maps.Equal(look(t, c.out, true), c.after) {
		t.Error("the last run did not leave its output alone")
	}
	expectNames(t, c.parent, "out")
}

var errDied = errors.New("died")

// The other writers outlive the one that dies, and clear what they may.
func TestDeathOfOneWriterAtEveryStep(t *testing.T) {
	for way, lacks := range ways {
		for dying := range 2 {
			t.Run(fmt.Sprint(way, dying), func(t *testing.T) {
				t.Parallel()
				a, b := filepath.Join(t.TempDir(), "out"), filepath.Join(t.TempDir(), "out")
				earlier, next := job{[]string{b, a, b}, 5, "old", lacks}, job{[]string{a, b, a}, 4, "new", lacks}
				before, after := map[string]view{}, map[string]view{}
				addUsersFiles(t, a)
				addUsersFiles(t, b)
				check(t, next.run(nil))
				after[a], after[b] = look(t, a, false), look(t, b, false)
				mixed := 0
				for step, died := 0, true; died; step++ {
					check(t, earlier.run(nil))
					before[a], before[b] = look(t, a, false), look(t, b, false)
					left := step
					errs := next.runEach(func(writer int, _ string, fail func(error)) error {
						if writer != dying {
							return nil
						}
						left--
						if left < 0 {
							fail(errDied)
							return errDied
						}
						return nil
					})
					died = left < 0
					for _, disk := range []string{a, b} {
						expectWhole(t, way, look(t, disk, false), before[disk], after[disk])
					}
					if texts := look(t, a, false)[partName(0)] + look(t, b, false)[partName(1)]; texts == "new\n" {
						mixed++
						if errs[1-dying] == nil {
							t.Errorf("step %d: one disk is new, the other is not, and a writer succeeded", step)
						}
					}
				}
				// The step that shows the new output on the dying writer's disk cannot be one with the other's.
				if way == "exchange" && mixed > 1 {
					t.Errorf("%d steps left the disks with different outputs", mixed)
				}
			})
		}
	}
}

func TestOneFailedCallAtEveryStep(t *testing.T) {
	for way, lacks := range ways {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			c := newTrial(t, 3, 4)
			for step, failed := 0, true; failed; step++ {
				left := step
				err := job{[]string{c.out}, 4, "new", lacks}.run(func(int, string, func(error)) error {
					left--
					if left == -1 {
						return syscall.EIO
					}
					return nil
				})
				failed = left < 0
				got := look(t, c.out, false)
				if err == nil && !maps.Equal(got, c.after) {
					t.Fatalf("step %d: the run succeeded, and left %v", step, got)
				}
				expectWhole(t, "exchange", got, c.before, c.after)
				c.write(3, "old")
			}
		})
	}
}
