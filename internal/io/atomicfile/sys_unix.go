//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// duplicate shares fd's position and append mode, which opening its name anew
// would lose.
func duplicate(fd int) (*os.File, error) {
	copied, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(copied), "descriptor"), nil
}

// copyOwner keeps as much of the ownership as this user may set.
func copyOwner(file *os.File, earlier fs.FileInfo) (sameOwner, sameGroup bool) {
	uid, gid := ownerOf(earlier)
	if file.Chown(uid, gid) != nil {
		_ = file.Chown(-1, gid)
	}
	info, err := file.Stat()
	if err != nil {
		return false, false
	}
	uidNow, gidNow := ownerOf(info)
	return uidNow == uid, gidNow == gid
}

func ownerOf(info fs.FileInfo) (uid, gid int) {
	stat := info.Sys().(*syscall.Stat_t)
	return int(stat.Uid), int(stat.Gid)
}
