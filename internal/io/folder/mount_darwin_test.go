package folder

import (
	"errors"
	"syscall"
)

func ownMounts() *syscall.SysProcAttr { return nil }

func mountOnItself(string) error { return errors.ErrUnsupported }
