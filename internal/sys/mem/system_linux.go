package mem

import (
	"errors"
	"io"
	"os"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

const canPage = true

// The next three are advice: a kernel that refuses costs speed or memory, no more.

func adviseHugePages(region []byte) {
	// A huge page is resident as a whole, which small arrays would feel.
	if len(region) >= 4<<20 {
		_ = unix.Madvise(region, unix.MADV_HUGEPAGE)
	}
}

// adviseRandom keeps the file's pages small, so that touching one maps little.
func adviseRandom(region []byte) { _ = unix.Madvise(region, unix.MADV_RANDOM) }

// discard zeroes private pages. Those of a shared file keep their content.
func discard(pages []byte) { _ = unix.Madvise(pages, unix.MADV_DONTNEED) }

// namelessFile returns a file that vanishes with the process. Its blocks are
// allocated, because a full disk under a mapping is a crash and not an error.
func namelessFile(folder string, size int64) (*os.File, error) {
	file, err := os.OpenFile(folder, os.O_RDWR|unix.O_TMPFILE, 0o600)
	if err != nil { // not every file system has O_TMPFILE
		if file, err = os.CreateTemp(folder, ".cleave-*"); err != nil {
			return nil, errors.Unwrap(err)
		}
		_ = os.Remove(file.Name()) // it was made a moment ago
	}
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		err = unix.Fallocate(int(file.Fd()), 0, 0, size)
	}
	if errors.Is(err, unix.EOPNOTSUPP) {
		err = file.Truncate(size)
	}
	if err != nil {
		_ = file.Close() // it holds nothing
		return nil, err
	}
	return file, nil
}

// readAt goes round os.File, whose lock all workers would share, and round the
// scheduler, which has nothing to run in a worker's place.
func readAt(file *os.File, dst []byte, offset int64) error {
	for len(dst) > 0 {
		n, _, err := unix.RawSyscall6(unix.SYS_PREAD64, file.Fd(), uintptr(unsafe.Pointer(&dst[0])), uintptr(len(dst)), uintptr(offset), 0, 0)
		switch {
		case err == unix.EINTR:
		case err != 0:
			return err
		case n == 0:
			return io.ErrUnexpectedEOF
		default:
			dst, offset = dst[n:], offset+int64(n)
		}
	}
	return nil
}

// reopen opens a file again, also one without a name.
func reopen(file *os.File) (*os.File, error) {
	path := "/proc/self/fd/" + strconv.Itoa(int(file.Fd()))
	// Each read would look at the clock. Only a file's owner may turn that off.
	if own, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOATIME, 0); err == nil {
		return own, nil
	}
	return os.Open(path)
}

// moveToFile copies a mapping to a file, and maps that in its place. It goes piece by piece, so that the system never holds both.
func moveToFile(region []byte, file *os.File) error {
	const size = 64 << 20
	for offset := 0; offset < len(region); offset += size {
		piece := region[offset:min(offset+size, len(region))]
		if _, err := file.WriteAt(piece, int64(offset)); err != nil {
			return errors.Unwrap(err)
		}
		_, err := unix.MmapPtr(int(file.Fd()), int64(offset), unsafe.Pointer(&piece[0]), uintptr(len(piece)), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_FIXED)
		if err != nil {
			return err
		}
	}
	return nil
}
