//go:build !unix

package main

func ownCPUSeconds() float64 { return 0 }
