package input

import "cleave/internal/input/format"

// The formats, in the order in which they are asked to detect a file.
var (
	binaryFormats = []format.Binary{}
	textFormats   = []format.Text{}
)

// Formats returns the values that Options.Format can take.
func Formats() (names []string) {
	for _, f := range textFormats {
		names = append(names, f.Name)
	}
	for _, f := range binaryFormats {
		names = append(names, f.Name)
	}
	return names
}
