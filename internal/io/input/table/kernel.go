package table

import (
	"fmt"
	"slices"

	"cleave/internal/graph/ids"
)

// addCommonLines adds lines from the start of text to batch, for as long as they
// are short and open with two small numbers. It may take none. Text is the end of
// a lines.Chunk. A space as the separator stands for a tab too. Wide allows further cells.
func addCommonLines(batch *ids.Batch, text []byte, separator byte, wide bool) (used, records int) {
	if !hasKernel {
		return 0, 0
	}
	other, size := separator, len(batch.Ends)
	if separator == ' ' {
		other = '\t'
	}
	// The shortest record is four bytes for two ends.
	ends := slices.Grow(batch.Ends, len(text)/2)
	used, records = commonLines(text, ends[size:cap(ends)], uint32(separator), uint32(other), wide)
	batch.Ends = ends[:size+2*records]
	return used, records
}

// isCommon reports whether addCommonLines reads a line of so many bytes, with numbers of so many digits.
func isCommon(digits, size int) bool { return digits <= kernelDigits && size <= 32 }

// ControlError reports a byte that text does not hold.
func ControlError(c byte) error {
	return fmt.Errorf("the control character 0x%02x is no part of an id; check that the file is text and is whole, or give it as --separator", c)
}
