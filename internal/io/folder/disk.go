package folder

import (
	"io/fs"
	"os"
)

// A disk makes every change to the names in a folder. It is nil outside tests,
// where it is called before each change, to fail it or to kill the process.
type disk func(call, path string) error

func (d disk) do(call, path string, change func() error) error {
	if d != nil {
		if err := d(call, path); err != nil {
			return err
		}
	}
	return change()
}

func (d disk) mkdir(path string, mode fs.FileMode) error {
	return d.do("mkdir", path, func() error { return os.Mkdir(path, mode) })
}

func (d disk) rename(from, to string) error {
	return d.do("rename", to, func() error { return os.Rename(from, to) })
}

func (d disk) exchange(a, b string) error {
	return d.do("exchange", b, func() error { return exchangeNames(a, b) })
}

func (d disk) link(from, to string) error {
	return d.do("link", to, func() error { return hardLink(from, to) })
}

func (d disk) symlink(target, path string) error {
	return d.do("symlink", path, func() error { return os.Symlink(target, path) })
}

func (d disk) remove(path string) error {
	return d.do("remove", path, func() error { return os.Remove(path) })
}

func (d disk) removeAll(path string) error {
	return d.do("remove", path, func() error { return os.RemoveAll(path) })
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
