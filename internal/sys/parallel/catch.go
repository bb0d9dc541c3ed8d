package parallel

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"cleave/internal/sys/mem"
)

// ErrFault reports that mapped memory went away while it was in use.
var ErrFault = errors.New("a mapped file was cut short or became unreadable while in use")

// caught carries an error from a worker, or from Abort, up to Catch.
type caught struct{ err error }

// Abort unwinds to the nearest Catch, which returns err.
func Abort(err error) { panic(caught{err}) }

// Catch runs job and turns its panic, or its fault on mapped memory, into an
// error of one line. Every goroutine that touches graph data runs under it.
func Catch(job func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case caught:
			err = cause.err
		case *mem.Error:
			err = cause
		case *mem.DiskError:
			err = cause
		case interface{ Addr() uintptr }:
			err = ErrFault
		default:
			err = fmt.Errorf("internal error at %s: %v; please report it", panicSite(), cause)
		}
	}()
	return job()
}

// panicSite names the function and line that panicked.
func panicSite() string {
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers)])
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf("%s:%d", frame.Function, frame.Line)
		}
	}
}
