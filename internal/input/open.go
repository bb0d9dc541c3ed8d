package input

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
)

const stdinPath = "-"

// A file is an open input. Its bytes can always be read in order.
type file struct {
	io.Reader
	// section is set if they can also be read at any place.
	section *io.SectionReader
	close   func()
}

// survey finds the size of the input, and any path that cannot be read, before
// time is spent on the others.
func (r *reading) survey(paths []string) error {
	if r.Stdin == nil {
		r.Stdin = os.Stdin
	}
	known := true
	for i, path := range paths {
		if path == stdinPath {
			if slices.Contains(paths[:i], stdinPath) {
				return errors.New("standard input can be read only once; give - once")
			}
			if section := sectionOf(r.Stdin); section != nil {
				r.total += section.Size()
			} else {
				known = false
			}
			continue
		}
		info, err := os.Stat(path)
		if err != nil {
			return inFile(path, err)
		}
		if info.IsDir() {
			return inFile(path, errors.New("this is a folder; name the files in it"))
		}
		known = known && info.Mode().IsRegular()
		r.total += info.Size()
	}
	if !known {
		r.total = 0
	}
	return nil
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
	count int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.count += int64(n)
	return n, err
}
