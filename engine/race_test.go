//go:build race

package engine

// shrink divides the largest graphs and the numbers of trials, for the race detector's sake.
const shrink = 4
