//go:build !linux && !darwin

package folder

import (
	"errors"
	"io/fs"
	"os"
)

const noFollow = 0

func exchangeNames(_, _ string) error { return errors.ErrUnsupported }

func hardLink(from, to string) error { return os.Link(from, to) }

func tryLock(*os.File) error { return errors.ErrUnsupported }

func inode(fs.FileInfo) uint64 { return 0 }

func isMine(fs.FileInfo) bool { return false }
