package cli

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
)

var versionCommand = &command{
	name:    "version",
	summary: "print the version",
	about:   "Print the version of cleave, and the Go release and platform that it was built for.",
	define:  func(*flagSet) action { return printVersion },
}

func printVersion(_ context.Context, p *process, args []string) error {
	if len(args) > 0 {
		return usagef("version takes no arguments, but got %q", args[0])
	}
	// The go command stamps the tag or commit of the checkout.
	version := "(devel)"
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		version = build.Main.Version
	}
	return p.stdout.print(fmt.Sprintf("cleave %s %s %s/%s\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH))
}
