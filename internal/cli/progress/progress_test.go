package progress

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestMeter(t *testing.T) {
	tests := []struct {
		name    string
		columns int
		steps   func(*Meter)
		want    string
	}{
		{"plain lines are few", 0, func(m *Meter) {
			m.Phase("read")(1, 4)
			time.Sleep(15050 * time.Millisecond)
			m.Update("build", 0, 0)
			time.Sleep(10250 * time.Millisecond)
			m.Finish()
		}, "read       25%  10 s\nread      done in 15.05 s\nbuild     10 s\nbuild     done in 10.25 s\n"},
		{"a message erases the bar", 32, func(m *Meter) {
			m.Update("read", 1, 2)
			time.Sleep(150 * time.Millisecond)
			m.Println("careful")
			m.Finish()
		}, eraseLine + "read      [====     ]  50%  0 s" + eraseLine + "careful\nread      done in 0.15 s\n"},
		{"a phase that fails is not called done", 80, func(m *Meter) {
			m.Phase("read")
			time.Sleep(150 * time.Millisecond)
			m.Silence()
			m.Finish()
		}, eraseLine + "read      0 s" + eraseLine},
		{"silence keeps messages", 80, func(m *Meter) {
			m.Silence()
			m.Phase("read")(1, 2)
			time.Sleep(time.Minute)
			m.Println("careful")
			m.Finish()
		}, "careful\n"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var out strings.Builder
				test.steps(&Meter{out: &out, columns: func() int { return test.columns }})
				if out.String() != test.want {
					t.Errorf("got %q, want %q", out.String(), test.want)
				}
			})
		})
	}
}

func TestBarNeverWraps(t *testing.T) {
	for columns := 1; columns < 120; columns++ {
		for _, done := range []int64{-1, 0, 5, 10, 11} {
			m := Meter{phase: "partition", done: done, total: 10, began: time.Now()}
			if line := m.status(columns); len(line) >= columns {
				t.Errorf("%q does not fit %d columns", line, columns)
			}
		}
	}
}
