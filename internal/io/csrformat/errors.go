package csrformat

import (
	"errors"
	"fmt"
)

// Package mmapcsr exports these, and says what they mean.
var (
	ErrForeign      = errors.New("not a .csr file")
	ErrNewerVersion = errors.New("written in a newer version of the .csr format")
	ErrCutShort     = errors.New("the file is cut short")
	ErrDamaged      = errors.New("the file is damaged")
)

const remake = "copy it again, or remake it with cleave convert"

// Damaged returns an ErrDamaged with its cause and what to do.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s; %s", ErrDamaged, fmt.Sprintf(format, args...), remake)
}

func cutShort(size, needed int64) error {
	return fmt.Errorf("%w: it holds %d bytes and needs at least %d; %s", ErrCutShort, size, needed, remake)
}
