//go:build !linux

package numa

import (
	"errors"
	"runtime"
)

var errUnsupported = errors.New("NUMA placement is not available on " + runtime.GOOS)

// Nodes fails: only Linux shows its NUMA map.
func Nodes() ([]Node, error) { return nil, errUnsupported }

// Pin does nothing, and says so.
func (n Node) Pin() (unpin func(), err error) { return func() {}, errUnsupported }
