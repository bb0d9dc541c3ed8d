//go:build !unix

package tcp

import "io/fs"

func isPrivate(fs.FileInfo) bool { return false }
