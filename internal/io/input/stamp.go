package input

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

var errChanged = errors.New("the file changed while it was read; run again once it is complete")

// A stamp is what differs once a file has been written or replaced. The time of the
// last change of status shows a writer that has set the time of modification back.
type stamp struct {
	inode             uint64
	size              int64
	modified, changed unix.Timespec
}

// Stamps are those of some inputs, taken before they are read.
type Stamps struct {
	paths  []string
	stdin  *os.File
	stamps []stamp
}

// Stamp notes the state of the files. Stdin is what the path "-" reads, and may be nil.
func Stamp(paths []string, stdin *os.File) Stamps {
	s := Stamps{paths: paths, stdin: stdin}
	for _, path := range paths {
		s.stamps = append(s.stamps, s.take(path))
	}
	return s
}

// take returns the stamp of a regular file. Anything else has the zero stamp.
func (s Stamps) take(path string) stamp {
	var status unix.Stat_t
	var err error
	if path != stdinPath {
		err = unix.Stat(path, &status)
	} else if s.stdin != nil {
		err = fstat(s.stdin, &status)
	}
	if err != nil || status.Mode&unix.S_IFMT != unix.S_IFREG {
		return stamp{}
	}
	return stamp{status.Ino, status.Size, status.Mtim, status.Ctim}
}

func fstat(f *os.File, status *unix.Stat_t) error {
	conn, err := f.SyscallConn()
	if err != nil {
		return err
	}
	var failed error
	err = conn.Control(func(fd uintptr) { failed = unix.Fstat(int(fd), status) })
	return errors.Join(err, failed)
}

// Check returns an error that names the first file that has changed since, if any has.
func (s Stamps) Check() error {
	for i, path := range s.paths {
		if s.take(path) != s.stamps[i] {
			return inFile(path, errChanged)
		}
	}
	return nil
}
