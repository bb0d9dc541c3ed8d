//go:build !amd64

package table

const hasKernel = false

// commonLines leaves every line to the parser on this processor.
func commonLines([]byte, []uint32, uint32, uint32, bool) (used, records int) { return 0, 0 }
