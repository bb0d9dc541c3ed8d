//go:build !amd64

package ids

func nameLines(_ []byte, at int, _ []uint32, _ int, _ *pendingID, _, _ byte) (next, records, lookups int) {
	return at, 0, 0
}
