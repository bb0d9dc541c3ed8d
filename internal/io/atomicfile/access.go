package atomicfile

import (
	"io/fs"
	"os"
)

// CopyAccess gives file the owner, group, access lists and mode of the file at
// path, which info describes. It sets as much as this user may, and reports
// whether that was all. Some file systems keep none of them.
func CopyAccess(file *os.File, path string, info fs.FileInfo) bool {
	mode := info.Mode() & fs.ModePerm
	if info.IsDir() {
		mode |= info.Mode() & (fs.ModeSetgid | fs.ModeSticky)
	}
	sameOwner, sameGroup := copyOwner(file, info)
	if !sameGroup {
		mode &^= 0o070 &^ (mode << 3) // another group gets no more than everybody
	}
	sameLists := sameGroup && copyAccessLists(file, path)
	err := file.Chmod(mode)
	return sameOwner && sameLists && err == nil
}
