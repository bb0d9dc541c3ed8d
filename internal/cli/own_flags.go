package cli

import (
	"fmt"
	"path/filepath"
	"slices"

	"cleave/internal/comm"
)

// defineOwn adds the flags for ranks that share no files, such as the tasks of a Spark stage.
func (f *outputFlags) defineOwn(flags *flagSet) {
	flags.BoolVar(&flags.reading.OwnInput, "own-input", false, "GRAPH is only this rank's records, and may be - or empty")
	flags.BoolVar(&f.ownOutput, "own-output", false, "-o is a file, or -, for only this rank's rows")
}

// refuseSameOutput stops ranks whose files would replace each other on a shared disk. All ranks call it.
func refuseSameOutput(peers comm.Transport, path string) error {
	if path != standardStream {
		path = filepath.Clean(resolved(path))
	}
	paths, err := comm.Gather(peers, path)
	if err != nil {
		return err
	}
	for rank, theirs := range paths {
		if first := slices.Index(paths, theirs); first < rank && theirs != standardStream {
			return fmt.Errorf("ranks %d and %d would both write %s; with --own-output, give each rank another -o", first, rank, theirs)
		}
	}
	return nil
}
