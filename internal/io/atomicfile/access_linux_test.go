package atomicfile

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// listFor is an access list, as in linux/posix_acl_xattr.h, that lets only the owner and one user read.
func listFor(user uint32) []byte {
	const owner, named, group, mask, others, nobody = 0x01, 0x02, 0x04, 0x10, 0x20, ^uint32(0)
	list := binary.LittleEndian.AppendUint32(nil, 2)
	for _, entry := range [][3]uint32{{owner, 6, nobody}, {named, 4, user}, {group, 0, nobody}, {mask, 4, nobody}, {others, 0, nobody}} {
		list = binary.LittleEndian.AppendUint32(list, entry[0]|entry[1]<<16)
		list = binary.LittleEndian.AppendUint32(list, entry[2])
	}
	return list
}

func TestAccessListIsKeptAndNoneIsInherited(t *testing.T) {
	for _, want := range [][]byte{listFor(1000), nil} {
		path := filepath.Join(t.TempDir(), "out")
		if err := os.WriteFile(path, nil, 0o640); err != nil {
			t.Fatal(err)
		}
		if err := unix.Setxattr(filepath.Dir(path), "system.posix_acl_default", listFor(2000), 0); err != nil {
			t.Skip("the file system has no access lists: ", err)
		}
		if err := unix.Setxattr(path, "system.posix_acl_access", want, 0); err != nil {
			t.Fatal(err)
		}
		file, err := Create(path)
		if err == nil {
			err = file.Commit()
		}
		got := make([]byte, 100)
		n, _ := unix.Getxattr(path, "system.posix_acl_access", got)
		got = got[:max(n, 0)]
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("got %x, %v; want %x", got, err, want)
		}
	}
}
