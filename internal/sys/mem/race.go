//go:build race

package mem

// The race detector cannot see mapped memory.
const onHeap = true
