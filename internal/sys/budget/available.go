// Package budget says how much memory a process may use, and how much a run will.
package budget

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Available returns the bytes that the machine and this process's cgroups
// allow it, or 0 where the system does not say.
func Available() int64 { return availableIn(os.DirFS("/")) }

func availableIn(root fs.FS) (least int64) {
	allow := func(bytes int64) {
		if bytes > 0 && (least == 0 || bytes < least) {
			least = bytes
		}
	}
	info, _ := fs.ReadFile(root, "proc/meminfo")
	for line := range strings.Lines(string(info)) {
		var kibibytes int64
		if _, err := fmt.Sscanf(line, "MemAvailable: %d kB", &kibibytes); err == nil {
			allow(kibibytes << 10)
		}
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		// Version 2 throttles a process at memory.high, before it kills one at memory.max.
		mount, names := "sys/fs/cgroup", []string{"memory.high", "memory.max"}
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			mount, names = "sys/fs/cgroup/memory", []string{"memory.limit_in_bytes"}
		} else if fields[1] != "" {
			continue
		}
		// Each ancestor's limit holds too, and in a container only the top one may be visible.
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			for _, name := range names {
				text, _ := fs.ReadFile(root, path.Join(mount, group, name))
				limit, _ := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64) // "max" is none
				allow(limit)
			}
			if group == "/" {
				break
			}
		}
	}
	return least
}

// Folder returns where temporary data goes: TMPDIR, or else /var/tmp, because /tmp is often memory itself.
func Folder() string {
	if info, err := os.Stat("/var/tmp"); os.Getenv("TMPDIR") == "" && err == nil && info.IsDir() {
		return "/var/tmp"
	}
	return os.TempDir()
}
