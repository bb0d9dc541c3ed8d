package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A Counter is a number that only rises, and that goroutines can wait for.
// The lock is touched only by a waiter that has given up spinning.
type Counter struct {
	value    atomic.Uint64
	sleepers atomic.Int32
	lock     sync.Mutex
	wake     chan struct{}
	_        [64]byte
}

// Waking a sleeper costs about as much as this.
const spinTime = 200 * time.Microsecond

// Add raises the counter by one.
func (c *Counter) Add() {
	c.value.Add(1)
	if c.sleepers.Load() > 0 {
		c.lock.Lock()
		if c.wake != nil {
			close(c.wake)
			c.wake = nil
		}
		c.lock.Unlock()
	}
}

// Wait returns once the counter has reached n.
func (c *Counter) Wait(n uint64) {
	if c.spin(n) {
		return
	}
	for start := time.Now(); time.Since(start) < spinTime; {
		runtime.Gosched()
		if c.spin(n) {
			return
		}
	}
	c.sleepers.Add(1)
	defer c.sleepers.Add(-1)
	for {
		c.lock.Lock()
		if c.wake == nil {
			c.wake = make(chan struct{})
		}
		wake := c.wake
		c.lock.Unlock()
		if c.value.Load() >= n {
			return
		}
		<-wake
	}
}

func (c *Counter) spin(n uint64) bool {
	for range spins {
		if c.value.Load() >= n {
			return true
		}
	}
	return false
}
