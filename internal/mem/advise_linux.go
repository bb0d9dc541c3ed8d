package mem

import "golang.org/x/sys/unix"

// Both calls are advice: a kernel that refuses costs speed or memory, no more.

func adviseHugePages(region []byte) {
	// A huge page is resident as a whole, which small arrays would feel.
	if len(region) >= 4<<20 {
		_ = unix.Madvise(region, unix.MADV_HUGEPAGE)
	}
}

func discard(pages []byte) { _ = unix.Madvise(pages, unix.MADV_DONTNEED) }
