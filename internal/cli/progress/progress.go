// Package progress shows how far a run has come: a bar on a terminal, and plain
// lines anywhere else.
package progress

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	redrawEvery = 100 * time.Millisecond
	logEvery    = 10 * time.Second
	widestBar   = 40
	eraseLine   = "\r\x1b[K"
)

// A Meter owns a stream of messages, so that none is drawn over by the bar.
// Any goroutine may use it.
type Meter struct {
	out     io.Writer
	columns func() int // 0 where out cannot show a bar

	mu          sync.Mutex
	quiet       bool
	drawn       bool   // the bar is on the screen
	phase       string // empty between phases
	done, total int64
	began       time.Time
	shown       time.Time
	timer       *time.Timer
}

// New returns a Meter that writes to out.
func New(out *os.File) *Meter {
	return &Meter{out: out, columns: func() int { return columnsOf(out) }}
}

func columnsOf(f *os.File) int {
	// The Python package relays the bar from a pipe.
	if columns, err := strconv.Atoi(os.Getenv("CLEAVE_BAR_COLUMNS")); err == nil {
		return columns
	}
	columns, _, err := term.GetSize(int(f.Fd()))
	switch {
	case err != nil || os.Getenv("TERM") == "dumb":
		return 0
	case columns == 0: // a terminal that nobody has given a size
		return 80
	}
	return columns
}

// Phase begins a phase, and returns the function that updates it.
func (m *Meter) Phase(phase string) func(done, total int64) {
	m.Update(phase, 0, 0)
	return func(done, total int64) { m.Update(phase, done, total) }
}

// Update records how far phase has come; total is 0 where it is not known.
// A new phase ends the one before.
func (m *Meter) Update(phase string, done, total int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.quiet {
		return
	}
	if phase != m.phase {
		m.finish()
		m.phase, m.began, m.shown = phase, time.Now(), time.Now()
		m.timer = time.AfterFunc(redrawEvery, m.tick)
	}
	m.done, m.total = done, total
}

// Finish ends the current phase, with a line that says how long it took.
func (m *Meter) Finish() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.finish()
}

// Silence drops the current phase and shows no later one. Println still prints.
func (m *Meter) Silence() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.quiet = true
	m.leavePhase()
}

// Println prints a line, above the bar if there is one.
func (m *Meter) Println(line string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.erase()
	m.print(line + "\n")
}

func (m *Meter) finish() {
	if phase := m.phase; phase != "" {
		m.leavePhase()
		m.print(fmt.Sprintf("%-9s done in %.2f s\n", phase, time.Since(m.began).Seconds()))
	}
}

func (m *Meter) leavePhase() {
	if m.phase != "" {
		m.timer.Stop()
		m.erase()
		m.phase = ""
	}
}

// tick runs on a timer, so the clock moves even in a phase that reports nothing.
func (m *Meter) tick() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.phase == "" {
		return
	}
	now := time.Now()
	if columns := m.columns(); columns > 0 {
		m.print(eraseLine + m.status(columns))
		m.drawn = true
	} else if now.Sub(m.shown) >= logEvery {
		m.print(m.status(0) + "\n")
		m.shown = now
	}
	m.timer.Reset(redrawEvery)
}

// status describes the phase in fewer than columns characters, since a line
// that wraps cannot be erased. With 0 columns it has no bar and no limit.
func (m *Meter) status(columns int) string {
	head := fmt.Sprintf("%-9s ", m.phase)
	tail := fmt.Sprintf("%.0f s", time.Since(m.began).Seconds())
	if m.total > 0 {
		share := min(max(float64(m.done)/float64(m.total), 0), 1)
		tail = fmt.Sprintf("%3d%%  %s", int(100*share), tail)
		if room := min(columns-len(head)-len(tail)-len("[] ")-1, widestBar); room > 0 {
			head += fmt.Sprintf("[%-*s] ", room, strings.Repeat("=", int(share*float64(room))))
		}
	}
	line := head + tail
	if columns > 0 {
		return line[:min(len(line), columns-1)]
	}
	return line
}

func (m *Meter) erase() {
	if m.drawn {
		m.print(eraseLine)
		m.drawn = false
	}
}

// print ignores failure: a run must not end because nobody is watching it.
func (m *Meter) print(text string) {
	_, _ = io.WriteString(m.out, text)
}
