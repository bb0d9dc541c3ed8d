//go:build !linux

package mem

import (
	"errors"
	"os"
)

// Other systems have no call that surely unmaps pages, so arrays stay in memory.
const canPage = false

func adviseHugePages([]byte) {}

func adviseRandom([]byte) {}

func discard([]byte) {}

func namelessFile(string, int64) (*os.File, error) { return nil, errors.ErrUnsupported }

func readAt(file *os.File, dst []byte, offset int64) error {
	_, err := file.ReadAt(dst, offset)
	return err
}

func reopen(*os.File) (*os.File, error) { return nil, errors.ErrUnsupported }

func moveToFile([]byte, *os.File) error { return errors.ErrUnsupported }
