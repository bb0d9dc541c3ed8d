//go:build !linux

package atomicfile

import (
	"errors"
	"os"
)

func openUnnamed(string) *os.File { return nil }

func link(*os.File, string) error { return errors.ErrUnsupported }

func copyAccessLists(*os.File, string) bool { return true }

// StartWriteBack does nothing here.
func StartWriteBack(*os.File) {}

// SyncFileSystem is not possible here.
func SyncFileSystem(string) error { return errors.ErrUnsupported }
