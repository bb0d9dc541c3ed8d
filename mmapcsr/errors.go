package mmapcsr

import "cleave/internal/io/csrformat"

// A file that can be read but not used gives an error that wraps exactly one of
// these. Test for them with errors.Is.
var (
	// ErrForeign means that the file does not start as a .csr file does.
	ErrForeign = csrformat.ErrForeign
	// ErrNewerVersion means that only a later release can read the file.
	ErrNewerVersion = csrformat.ErrNewerVersion
	// ErrCutShort means that the end of the file is missing.
	ErrCutShort = csrformat.ErrCutShort
	// ErrDamaged means that the file fails a checksum or contradicts itself.
	ErrDamaged = csrformat.ErrDamaged
)
