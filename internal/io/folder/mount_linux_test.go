package folder

import "syscall"

// ownMounts starts a process whose mounts no other sees.
func ownMounts() *syscall.SysProcAttr { return &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS} }

func mountOnItself(path string) error { return syscall.Mount(path, path, "", syscall.MS_BIND, "") }
