package atomicfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

// As many links as Linux follows.
const maxLinks = 40

// followLinks returns the name that a write to path would reach, whether or not
// a file is there yet. It stops at the name of one of our own descriptors.
func followLinks(path string) (string, error) {
	if path == "" {
		return "", errors.New("the name is empty")
	}
	for range maxLinks {
		// Split, unlike Dir, keeps a ".." that follows a linked folder.
		folder, name := filepath.Split(path)
		if name == "" {
			return "", syscall.EISDIR
		}
		folder, err := filepath.EvalSymlinks(folder + ".")
		if err != nil {
			return "", err
		}
		path = filepath.Join(folder, name)
		next, _ := os.Readlink(path) // empty unless path is a link
		if _, ours := descriptorNamed(path); ours || next == "" {
			return path, nil
		}
		path = next
		if !filepath.IsAbs(next) {
			path = folder + string(filepath.Separator) + next
		}
	}
	return "", syscall.ELOOP
}

// descriptorNamed recognises where /dev/stdout and /dev/fd/N lead.
func descriptorNamed(path string) (fd int, ok bool) {
	folder, name := filepath.Split(path)
	if folder != "/dev/fd/" && folder != fmt.Sprintf("/proc/%d/fd/", os.Getpid()) {
		return 0, false
	}
	fd, err := strconv.Atoi(name)
	return fd, err == nil
}
