package input

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"

	"cleave/internal/io/input/share"
)

const stdinPath = "-"

// A file is an open input. Its bytes can always be read in order.
type file struct {
	io.Reader
	// section is set if they can also be read at any place.
	section *io.SectionReader
	close   func()
}

// survey finds this rank's pieces of the input, and any path that cannot be
// read, before time is spent on the others.
func (r *reading) survey(paths []string) ([]share.Piece, error) {
	sizes, known := make([]int64, len(paths)), true
	for i, path := range paths {
		size, regular, err := sizeOf(path)
		if err == nil && !regular && !r.group.Alone() && !r.OwnInput {
			err = errUnshared
		}
		if err != nil {
			return nil, inFile(path, err)
		}
		if path == stdinPath {
			if slices.Contains(paths[:i], stdinPath) {
				return nil, errors.New("standard input can be read only once; give - once")
			}
			if section := sectionOf(r.Stdin); section != nil {
				size, regular = section.Size(), true
			}
		}
		sizes[i], known = size, known && regular
	}
	pieces := r.group.Pieces(sizes)
	if r.OwnInput {
		pieces = share.WholeFiles(sizes)
	}
	if known {
		for _, p := range pieces {
			r.total += p.To - p.From
		}
	}
	return pieces, nil
}

// sizeOf returns the size of path, and whether it is a regular file.
func sizeOf(path string) (size int64, regular bool, err error) {
	if path == stdinPath {
		return 0, false, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return 0, false, err
	}
	return info.Size(), info.Mode().IsRegular(), nil
}

// sectionOf returns the unread part of r, if r is a regular file. Files that
// the kernel makes up have no size, and are read like pipes.
func sectionOf(r io.Reader) *io.SectionReader {
	f, ok := r.(*os.File)
	if !ok {
		return nil
	}
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	at, err := f.Seek(0, io.SeekCurrent)
	if err != nil || at >= info.Size() {
		return nil
	}
	return io.NewSectionReader(f, at, info.Size()-at)
}

// open opens path. Neither it nor a read of the file blocks once ctx has ended.
func (r *reading) open(ctx context.Context, path string) (*file, error) {
	from, closeFile := r.Stdin, func() {}
	if path != stdinPath {
		f, err := openInterruptibly(ctx, path)
		if err != nil {
			return nil, err
		}
		from, closeFile = f, func() { _ = f.Close() } // nothing was written
	}
	if section := sectionOf(from); section != nil {
		return &file{section, section, closeFile}, nil
	}
	// A read of a pipe cannot be called off, so a goroutine waits in our place.
	// It ends when that read returns.
	out, in := io.Pipe()
	go func() {
		_, err := io.CopyBuffer(in, struct{ io.Reader }{from}, make([]byte, 128<<10))
		in.CloseWithError(err)
	}()
	context.AfterFunc(ctx, func() { out.CloseWithError(ctx.Err()) })
	return &file{out, nil, closeFile}, nil
}

// openInterruptibly is os.Open, which waits on a named pipe until it has a writer.
func openInterruptibly(ctx context.Context, path string) (*os.File, error) {
	type result struct {
		file *os.File
		err  error
	}
	opened := make(chan result)
	go func() {
		f, err := os.Open(path)
		select {
		case opened <- result{f, err}:
		case <-ctx.Done():
			if err == nil {
				_ = f.Close()
			}
		}
	}()
	select {
	case r := <-opened:
		return r.file, r.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// withoutPath drops the system call and path from an error, since the message
// already starts with the file.
func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

// A countingReader counts the bytes that pass through it.
type countingReader struct {
	io.Reader
	count atomic.Int64 // an unpacker may read ahead on a goroutine of its own
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.count.Add(int64(n))
	return n, err
}

// An interruptible reader fails once its context has ended.
type interruptible struct {
	ctx context.Context
	io.Reader
}

func (i interruptible) Read(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.Reader.Read(p)
}
