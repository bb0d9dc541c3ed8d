package cli

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cleave/internal/io/input"
)

// refuseOverwriting compares files, not names, so it sees through links and
// the shell's redirections.
func (p *process) refuseOverwriting(inputs []string, outputs ...string) error {
	type file struct {
		path string
		info fs.FileInfo
	}
	// Two folders of 65,536 parts are too many to compare in pairs.
	bySize := map[int64][]file{}
	for _, output := range outputs {
		if info, ok := regularFile(output, p.stdout.file); ok {
			bySize[info.Size()] = append(bySize[info.Size()], file{output, info})
		}
	}
	if len(bySize) == 0 {
		return nil
	}
	files, _ := input.Files(inputs) // reading reports a folder that cannot be listed
	for _, path := range slices.Concat(inputs, files) {
		read, ok := regularFile(path, p.stdin)
		if !ok {
			continue
		}
		for _, written := range bySize[read.Size()] {
			if os.SameFile(read, written.info) {
				return usagef("the output (%s) is the input (%s); name another file with -o",
					displayName(written.path, p.stdout.name), displayName(path, "standard input"))
			}
		}
	}
	return nil
}

func regularFile(path string, standard *os.File) (fs.FileInfo, bool) {
	info, err := os.Stat(path)
	if path == standardStream {
		info, err = standard.Stat()
	}
	return info, err == nil && info.Mode().IsRegular()
}

// refuseInsideInput keeps an output from joining the files of a folder that is read.
func refuseInsideInput(inputs []string, output, what, flag string) error {
	written := resolved(output)
	for _, path := range inputs {
		if info, err := os.Stat(path); err != nil || !info.IsDir() || path == standardStream {
			continue
		}
		if isSame(resolved(path), written) {
			return usagef("the %s (%s) is the input (%s); name another with %s", what, output, path, flag)
		}
		if reaches(resolved(path), written, map[string]bool{}) {
			return usagef("the %s (%s) is inside the input folder %s, and would be read as input the next time; name a place outside it with %s",
				what, output, path, flag)
		}
	}
	return nil
}

// reaches reports whether reading root, and what its links lead to, would come
// upon target. Both are resolved.
func reaches(root, target string, seen map[string]bool) (found bool) {
	if seen[root] {
		return false
	}
	seen[root] = true
	for path := target; !found; path = filepath.Dir(path) {
		found = isSame(root, path)
		if input.IsHidden(filepath.Base(path)) || path == filepath.Dir(path) {
			break
		}
	}
	// Reading reports a folder that cannot be listed.
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, _ error) error {
		switch {
		case found || entry == nil:
			return fs.SkipAll
		case path == root:
		case input.IsHidden(entry.Name()) && entry.IsDir():
			return fs.SkipDir
		case !input.IsHidden(entry.Name()) && entry.Type() == fs.ModeSymlink:
			found = reaches(resolved(path), target, seen)
		}
		return nil
	})
	return found
}

// isSame also knows two names of a folder that is mounted twice, or on a disk that ignores case.
func isSame(a, b string) bool {
	infoA, _ := os.Stat(a) // nil is the same as nothing
	infoB, _ := os.Stat(b)
	return a == b || os.SameFile(infoA, infoB)
}

// resolved spells path in one way, whether or not its file exists yet.
func resolved(path string) string {
	const maxLinks = 40 // as in Linux
	if !filepath.IsAbs(path) {
		working, _ := os.Getwd()
		path = working + string(filepath.Separator) + path // Join would drop a ".." that follows a link
	}
	for range maxLinks {
		path = resolveExisting(path)
		target, err := os.Readlink(path) // a link to a file that is yet to be written
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			target = filepath.Dir(path) + string(filepath.Separator) + target
		}
		path = target
	}
	return path
}

// resolveExisting follows the links in as much of an absolute path as exists.
func resolveExisting(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	folder, name := filepath.Split(strings.TrimRight(path, string(filepath.Separator)))
	if folder == "" {
		return path
	}
	return filepath.Join(resolveExisting(folder), name)
}
