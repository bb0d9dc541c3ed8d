// Package contention counts the compare-and-swaps that fail because another worker came first.
package contention

import "sync/atomic"

// Off unless a benchmark asks, as the count would be a shared cache line itself.
var counting atomic.Pointer[atomic.Int64]

// Count adds the failures in this process to a total, until it is called with nil.
func Count(total *atomic.Int64) { counting.Store(total) }

// Lost notes a failure.
func Lost() {
	if total := counting.Load(); total != nil {
		total.Add(1)
	}
}
