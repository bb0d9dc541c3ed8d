package input

import (
	"bytes"
	"fmt"

	"cleave/internal/io/coltype"
)

// settleTypes gives the first description the types that hold the kept columns of all files, whose headers are alike.
func (files descriptions) settleTypes() error {
	first := &files[0]
	for _, n := range files[1:] {
		first.BinaryIDs = first.BinaryIDs || n.BinaryIDs
		for i, encoded := range n.Types {
			if bytes.Equal(encoded, first.Types[i]) {
				continue
			}
			earlier, err := coltype.Decode(first.Types[i])
			if err != nil {
				return err
			}
			own, err := coltype.Decode(encoded)
			if err != nil {
				return err
			}
			merged := coltype.Merge(earlier, own)
			if merged == nil {
				return inFile(n.Path, fmt.Errorf("column %q is %s here, but %s or nested otherwise in the files before; give it one type, or leave out --keep-columns", own.Name(), own, earlier))
			}
			first.Types[i], first.Kinds[i] = merged.Encode(), merged.Kind
		}
	}
	return nil
}
