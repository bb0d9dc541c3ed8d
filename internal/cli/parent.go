package cli

import (
	"io"
	"os"
)

// stopWithParent calls stop when standard input ends, if CLEAVE_STOP_ON_EOF is set. The Python
// package holds the other end, so the program does not outlive it even after SIGKILL.
func stopWithParent(stop func()) {
	if os.Getenv("CLEAVE_STOP_ON_EOF") == "" {
		return
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // an error is an end too
		stop()
	}()
}
