//go:build race

package parallel

// Under the race detector each atomic load takes a lock.
const spins = 4
