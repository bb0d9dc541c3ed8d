package atomicfile

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// openUnnamed returns a draft that the kernel removes however the process ends.
func openUnnamed(folder string) *os.File {
	file, err := os.OpenFile(folder, os.O_WRONLY|unix.O_TMPFILE, 0o666)
	if err != nil {
		return nil
	}
	// Without /proc, only a privileged process could give it a name.
	if _, err := os.Stat(procName(file)); err != nil {
		_ = file.Close()
		return nil
	}
	return file
}

func procName(file *os.File) string { return fmt.Sprintf("/proc/self/fd/%d", file.Fd()) }

func link(file *os.File, name string) error {
	return unix.Linkat(unix.AT_FDCWD, procName(file), unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW)
}

// copyAccessLists also takes away a list that file has inherited, if path has none.
func copyAccessLists(file *os.File, path string) bool {
	copied := true
	for _, name := range []string{"system.posix_acl_access", "system.posix_acl_default"} {
		size, err := unix.Getxattr(path, name, nil)
		if err != nil {
			_ = unix.Fremovexattr(int(file.Fd()), name) // it fails if there is none
			continue
		}
		list := make([]byte, size)
		if _, err := unix.Getxattr(path, name, list); err != nil || unix.Fsetxattr(int(file.Fd()), name, list, 0) != nil {
			copied = false
		}
	}
	return copied
}

// StartWriteBack is advice: what fails here fails again in the final sync.
func StartWriteBack(file *os.File) {
	if conn, err := file.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _ = unix.SyncFileRange(int(fd), 0, 0, unix.SYNC_FILE_RANGE_WRITE) })
	}
}

// SyncFileSystem makes everything durable on the file system that holds path.
func SyncFileSystem(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	return unix.Syncfs(int(file.Fd()))
}
