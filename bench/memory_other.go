//go:build !unix

package main

import "os"

// peakMemory is unknown here, which leaves cleave's own report.
func peakMemory(*os.ProcessState) int64 { return 0 }
