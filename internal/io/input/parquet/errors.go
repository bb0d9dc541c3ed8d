package parquet

import (
	"errors"
	"fmt"
	"io"

	"cleave/internal/sys/parallel"
)

// damaged aborts to the nearest parallel.Catch, as every fault in this package does.
func damaged(cause string, args ...any) {
	parallel.Abort(fmt.Errorf("the Parquet file is damaged: %s; copy or write it again", fmt.Sprintf(cause, args...)))
}

func refuse(message string, args ...any) { parallel.Abort(fmt.Errorf(message, args...)) }

// fill reads all of dst, which must lie within the file.
func fill(file io.ReaderAt, dst []byte, at int64) {
	n, err := file.ReadAt(dst, at)
	switch {
	case n == len(dst):
	case errors.Is(err, io.EOF):
		damaged("it is cut short")
	default:
		parallel.Abort(err)
	}
}
