package mmapcsr

import (
	"errors"
	"fmt"
	"io/fs"
)

// A file that can be read but not used gives an error that wraps exactly one of
// these. Test for them with errors.Is.
var (
	// ErrForeign means that the file does not start as a .csr file does.
	ErrForeign = errors.New("not a .csr file")
	// ErrNewerVersion means that only a later release can read the file.
	ErrNewerVersion = errors.New("written in a newer version of the .csr format")
	// ErrCutShort means that the end of the file is missing.
	ErrCutShort = errors.New("the file is cut short")
	// ErrDamaged means that the file fails a checksum or contradicts itself.
	ErrDamaged = errors.New("the file is damaged")
)

const remake = "copy it again, or remake it with cleave convert"

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s; %s", ErrDamaged, fmt.Sprintf(format, args...), remake)
}

func cutShort(size, needed int64) error {
	return fmt.Errorf("%w: it holds %d bytes and needs at least %d; %s", ErrCutShort, size, needed, remake)
}

// inFile puts the file's name before err, once.
func inFile(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}
