package folder

import (
	"errors"
	"os"
	"path/filepath"

	"cleave/internal/io/atomicfile"
)

// The lock is on a file, as NFS shares no lock on a folder between hosts.
const lockName = ".cleave-lock"

var errLocked = errors.New("another run of cleave is writing this folder; wait for it to end, or write elsewhere")

// lock returns the open file that keeps other runs out of a folder, until it is
// closed or the process ends. A file system without locks keeps nobody out: the
// later run then removes the draft of the earlier, which fails.
func lock(disk disk, folder string) (*os.File, error) {
	path := filepath.Join(folder, lockName)
	for {
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|noFollow, 0o600)
		if err != nil {
			return nil, err
		}
		if err := disk.do("lock", path, func() error { return tryLock(file) }); errors.Is(err, errLocked) {
			_ = file.Close() // it is empty
			return nil, err
		}
		// The last holder may have removed the file since it was opened.
		opened, err := file.Stat()
		if named, _ := os.Lstat(path); err == nil && os.SameFile(opened, named) {
			openToWriters(file, folder)
			return file, nil
		}
		_ = file.Close()
		if err != nil {
			return nil, err
		}
	}
}

// openToWriters lets all who may write the folder take a lock that a killed run has left.
func openToWriters(file *os.File, folder string) {
	if info, err := os.Stat(folder); err == nil {
		atomicfile.CopyAccess(file, folder, info)
		write := info.Mode() & 0o222
		_ = file.Chmod(write | write<<1) // it fails if the file is another user's
	}
}

func unlock(disk disk, folder string, file *os.File) {
	_ = disk.remove(filepath.Join(folder, lockName)) // the next run takes one that stays
	_ = file.Close()
}
