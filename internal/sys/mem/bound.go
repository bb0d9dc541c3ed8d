package mem

import (
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"
)

// A process may bound its resident memory. The arrays that have an element for
// each record then live in nameless files, once they no longer fit. Their pages
// are mapped as they are touched, and MaybeEvict unmaps some whenever the total
// nears the bound. The system keeps those in its cache while it has room, and
// on disk when it has not. No result depends on any of this.
var bound struct {
	limit    atomic.Int64 // 0: none
	reserved atomic.Int64 // for what cannot live in a file
	held     atomic.Int64 // by the random and sequential arrays that are not in files
	floor    atomic.Int64 // what stayed resident when all files were last unmapped; some room must be left above it
	polled   atomic.Int64 // when MaybeEvict last read the resident size
	paging   atomic.Bool
	folder   string
	procs    int    // GOMAXPROCS when the bound was set
	onPaging func() // may be nil
}

// Window is the room that paging needs for the mapped pages themselves.
func Window(threads int) int64 { return int64(16+6*threads) << 20 }

// Bound sets the limit, and the folder for the files. It holds for the whole process, so only a
// program's main path may call it, before the first array is made. If onPaging is not nil, it is
// called once, when paging starts.
func Bound(limit int64, folder string, onPaging func()) {
	bound.limit.Store(limit)
	bound.folder, bound.procs, bound.onPaging = folder, Procs(), onPaging
}

// Limit returns the bound, or 0 if there is none.
func Limit() int64 { return bound.limit.Load() }

// Reserve sets aside room for all that is not an array of AllocRandom or AllocSequential. Pass page if the run as
// a whole would pass the limit: the sequential arrays then move to files, so none may be in use.
func Reserve(bytes int64, page bool) {
	bound.reserved.Store(bytes)
	if page {
		startPaging()
		spillSequential()
	}
}

func startPaging() {
	if !bound.paging.Swap(true) && bound.onPaging != nil {
		bound.onPaging()
	}
}

// Procs returns how many workers the process can run at once. It leaves out any thread that onPaging added.
func Procs() int {
	if bound.procs > 0 {
		return bound.procs
	}
	return runtime.GOMAXPROCS(0)
}

// Paging reports whether pages are being unmapped to keep the bound.
func Paging() bool { return bound.paging.Load() }

// AllocRandom is Alloc for an array with an element for each record, which is used at random.
func AllocRandom[T any](n int) []T { return place[T](n, !fits[T](n), false) }

// AllocRandomBeside is AllocRandom for an array that should sooner go to a file than the next others bytes.
func AllocRandomBeside[T any](n int, others int64) []T {
	bound.held.Add(others)
	defer bound.held.Add(-others)
	return AllocRandom[T](n)
}

// AllocSequential is Alloc for an array with an element for each record, which is used in order.
func AllocSequential[T any](n int) []T { return place[T](n, streamsToFile[T](n), true) }

// Output is AllocSequential for an array that may outlive the caller: where it fits, it is on Go's heap.
func Output[T any](n int) []T {
	if streamsToFile[T](n) {
		return AllocSequential[T](n)
	}
	return make([]T, n)
}

func streamsToFile[T any](n int) bool { return Paging() || !fits[T](n) }

func fits[T any](n int) bool {
	limit := bound.limit.Load()
	return limit == 0 || Held()+bound.reserved.Load()+int64(n)*int64(unsafe.Sizeof(*new(T))) <= limit
}

// Held returns the bytes of the random and sequential arrays that are not in files.
func Held() int64 { return bound.held.Load() }

func place[T any](n int, inFile, sequential bool) []T {
	size := n * int(unsafe.Sizeof(*new(T)))
	if inFile && size >= mapFrom && canPage && !onHeap {
		startPaging()
		return Cast[T](spill(size, sequential))
	}
	s := Alloc[T](n)
	if found, ok := mappings.Load(unsafe.Pointer(unsafe.SliceData(s))); ok {
		found.(*mapping).counted, found.(*mapping).sequential = true, sequential
		bound.held.Add(int64(size))
	}
	return s
}

// MaybeEvict unmaps pages of files if the process is near its bound. A loop calls
// it after touching a few megabytes. It costs nothing unless the process is paging.
func MaybeEvict() {
	if Paging() {
		pollResident()
	}
}

var started = time.Now()

// A poll costs microseconds, and a thread that streams maps little in this time.
const pollInterval = 100 * time.Microsecond

func pollResident() {
	if now := int64(time.Since(started)); now-bound.polled.Load() > int64(pollInterval) {
		bound.polled.Store(now)
		MaybeEvictNow()
	}
}

// MaybeEvictNow is MaybeEvict for a loop that jumps about in a paged array, where each access may map megabytes.
func MaybeEvictNow() {
	// The margin is what the workers may map before they next poll.
	window := Window(Procs())
	high := max(bound.limit.Load()-window*5/6, bound.floor.Load()+window/4)
	if Resident() <= high {
		return
	}
	bound.polled.Store(0) // so that the other workers stop too
	files.Lock()
	defer files.Unlock()
	// Always from the ends, so that the starts stay: loops go round an array, and
	// dropping the oldest pages would drop each just before its turn.
	const pieces = 4
	low := high - max(window/4, (high-bound.held.Load()-bound.reserved.Load())/8)
	for _, f := range files.list {
		for piece := pieces - 1; piece >= 0; piece-- {
			if Resident() <= low {
				bound.floor.Store(0)
				return
			}
			discard(wholePages(f.region[len(f.region)/pieces*piece:]))
		}
	}
	bound.floor.Store(Resident())
}

// Copy is copy for arrays that may lie in files.
func Copy[T any](dst, src []T) {
	for lo := 0; lo < len(src); lo += 1 << 18 {
		copy(dst[lo:], src[lo:min(lo+1<<18, len(src))])
		MaybeEvict()
	}
}
