// Package atomicfile writes an output whole or not at all. The bytes go to a
// draft in the output's folder, which takes the output's name only on Commit.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
)

// The disk is put to work each time that this many more bytes are written.
const writeBackEvery = 16 << 20

// A File is an output in the making.
type File struct {
	path     string // as the user gave it
	target   string // path with links followed; empty when written in place
	draft    string // the draft's name, while it has one
	file     *os.File
	written  atomic.Int64
	flushing atomic.Bool
	failure  atomic.Pointer[error]
}

// Create starts the output at path, and refuses a path that could not be
// written. A device, a FIFO or an open descriptor such as /dev/stdout cannot be
// replaced, so it is written in place.
func Create(path string) (*File, error) { return create(path, openUnnamed) }

// An unnamedOpener returns a file without a name in folder, or else nil.
type unnamedOpener func(folder string) *os.File

func create(path string, unnamed unnamedOpener) (*File, error) {
	f := &File{path: path}
	if err := f.open(unnamed); err != nil {
		f.Discard()
		return nil, f.explain(err)
	}
	return f, nil
}

func (f *File) open(unnamed unnamedOpener) error {
	target, err := followLinks(f.path)
	if err != nil {
		return err
	}
	if fd, ok := descriptorNamed(target); ok {
		f.file, err = duplicate(fd)
		return err
	}
	earlier, err := os.Stat(target)
	if errors.Is(err, fs.ErrNotExist) {
		return f.openDraft(target, 0o666, unnamed)
	} else if err != nil {
		return err
	}
	// This refuses a folder, and a read-only file, which a rename would replace.
	if f.file, err = os.OpenFile(target, os.O_WRONLY, 0); err != nil || !earlier.Mode().IsRegular() {
		return err
	}
	_ = f.file.Close() // nothing was written
	if err := f.openDraft(target, 0o600, unnamed); err != nil {
		return err
	}
	CopyAccess(f.file, target, earlier)
	return nil
}

func (f *File) openDraft(target string, mode fs.FileMode, unnamed unnamedOpener) (err error) {
	f.target = target
	f.file = unnamed(filepath.Dir(target))
	if f.file != nil {
		return nil
	}
	name := f.hiddenName()
	if f.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode); err == nil {
		f.draft = name
	}
	return err
}

func (f *File) hiddenName() string {
	return filepath.Join(filepath.Dir(f.target), ".cleave-"+rand.Text()+".tmp")
}

// InPlace reports whether the bytes go straight to a device, pipe or descriptor.
func (f *File) InPlace() bool { return f.target == "" }

// Write appends p.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	if err != nil {
		failure := f.explain(err)
		f.failure.CompareAndSwap(nil, &failure)
		return n, failure
	}
	total := f.written.Add(int64(n))
	due := total/writeBackEvery > (total-int64(n))/writeBackEvery
	if due && !f.InPlace() && f.flushing.CompareAndSwap(false, true) {
		go func() {
			StartWriteBack(f.file)
			f.flushing.Store(false)
		}()
	}
	return n, nil
}

// Sync makes the bytes durable without giving them their name, so that a full
// disk shows before Commit. It fails after a write that failed.
func (f *File) Sync() error {
	if failure := f.failure.Load(); failure != nil {
		return *failure
	}
	if f.InPlace() {
		return nil
	}
	if err := f.file.Sync(); !unsupported(err) {
		return f.explain(err)
	}
	return nil
}

// Commit makes the output durable and gives it its name.
func (f *File) Commit() error {
	defer f.Discard()
	if err := f.Sync(); err != nil {
		return err
	}
	if f.InPlace() {
		return f.explain(f.file.Close())
	}
	return f.explain(f.publish())
}

func (f *File) publish() error {
	if err := f.takeName(); err != nil {
		return err
	}
	syncFolder(f.target)
	return nil
}

func (f *File) takeName() error {
	if f.draft == "" {
		// A link cannot replace a file, so only then is a second name needed.
		if err := link(f.file, f.target); !errors.Is(err, fs.ErrExist) {
			return err
		}
		f.draft = f.hiddenName()
		if err := link(f.file, f.draft); err != nil {
			return err
		}
	}
	if err := f.file.Close(); err != nil {
		return err
	}
	if err := os.Rename(f.draft, f.target); err != nil {
		return err
	}
	f.draft = ""
	return nil
}

func unsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL)
}

// syncFolder makes the name of path durable. The output is whole and in place
// by now, so a folder that cannot be read or synced does not fail the run.
func syncFolder(path string) { _ = SyncPath(filepath.Dir(path)) }

// SyncPath makes a closed file, or the names in a folder, durable.
func SyncPath(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	if err := file.Sync(); !unsupported(err) {
		return err
	}
	return nil
}

// Discard drops what was not committed. It may be called again, or after Commit.
func (f *File) Discard() {
	_ = f.file.Close() // its bytes are either synced or unwanted
	if f.draft != "" {
		_ = os.Remove(f.draft)
		f.draft = ""
	}
}

// A writeError speaks of the user's path, never of the draft.
type writeError struct {
	path  string
	cause error
}

func (f *File) explain(err error) error { return Explain(f.path, err) }

// Explain rewords the error of a write to path for the user. Nil stays nil.
func Explain(path string, err error) error {
	if err == nil {
		return nil
	}
	for inner := err; inner != nil; inner = errors.Unwrap(inner) {
		err = inner
	}
	return &writeError{path, err}
}

func (e *writeError) Unwrap() error { return e.cause }

func (e *writeError) Error() string {
	cause := e.cause.Error()
	switch {
	case errors.Is(e.cause, syscall.ENOSPC):
		cause = "the disk is full (no space left on device); free some space or write elsewhere"
	case errors.Is(e.cause, syscall.EISDIR):
		cause = "it names a folder; name a file"
	case errors.Is(e.cause, fs.ErrNotExist):
		cause = "its folder does not exist; create the folder or write elsewhere"
	case !errors.Is(e.cause, syscall.EPIPE):
		cause += "; write elsewhere"
	}
	return fmt.Sprintf("cannot write %s: %s", e.path, cause)
}
