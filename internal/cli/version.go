package cli

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
)

var versionCommand = &command{
	name:     "version",
	summary:  "print the version",
	about:    "Print the version of cleave, and the Go release and platform that it was built for.",
	examples: []string{"cleave version"},
	define:   func(*flagSet) action { return printVersion },
}

// stampedRelease is set by the linker in "make VERSION=...", for sources without git.
var stampedRelease string

// release is the tag or commit of the checkout, which the go command stamps.
var release = func() string {
	if stampedRelease != "" {
		return stampedRelease
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}()

func printVersion(_ context.Context, p *process, args []string) error {
	if len(args) > 0 {
		return usagef("version takes no arguments, but got %q", args[0])
	}
	return p.stdout.print(fmt.Sprintf("cleave %s %s %s/%s\n", release, runtime.Version(), runtime.GOOS, runtime.GOARCH))
}
