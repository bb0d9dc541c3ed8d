//go:build !linux

package atomicfile

import (
	"errors"
	"os"
)

func openUnnamed(string) *os.File { return nil }

func link(*os.File, string) error { return errors.ErrUnsupported }

// StartWriteBack does nothing here.
func StartWriteBack(*os.File) {}

// SyncFileSystem is not possible here.
func SyncFileSystem(string) error { return errors.ErrUnsupported }
