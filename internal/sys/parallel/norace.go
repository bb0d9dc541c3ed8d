//go:build !race

package parallel

const spins = 4000
