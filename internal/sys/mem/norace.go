//go:build !race

package mem

const onHeap = false
