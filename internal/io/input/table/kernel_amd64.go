package table

import "cleave/internal/sys/parallel"

var hasKernel = parallel.HasAVX2()

// commonLines parses lines from the start of text into ends, until it meets one
// that is not of the common form: within 32 bytes, two plain numbers of at most
// kernelDigits digits, either separator between them, and, if wide is set, any
// further columns without quotes. Text must be that of a lines.Chunk, and ends must have room
// for all its lines.
//
//go:noescape
func commonLines(text []byte, ends []uint32, separator, other uint32, wide bool) (used, records int)
