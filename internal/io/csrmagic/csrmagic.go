// Package csrmagic tells a .csr file from other input by its first bytes.
package csrmagic

import "strings"

// Magic opens every version of the format. It is not valid UTF-8, and a
// transfer that rewrites line ends changes it.
const Magic = "\x89CSR\r\n\x1a\n"

// Match reports whether a file that starts with head is a .csr file, or the
// stump of one. Give it len(Magic) bytes or more, or the whole of a shorter file.
func Match(head []byte) bool {
	return len(head) > 0 && strings.HasPrefix(Magic, string(head[:min(len(head), len(Magic))]))
}
