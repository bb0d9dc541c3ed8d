package mmapcsr

import (
	"regexp"
	"testing"
)

func TestOpenLeavesNothingResident(t *testing.T) {
	path := write(t, randomGraph(1, 30000, 100, 0), 0)
	f := open(t, path)
	resident := func() string {
		pattern := regexp.MustCompile(`(?s)` + regexp.QuoteMeta(path) + `\n.*?Rss: +(\d+) kB`)
		found := pattern.FindSubmatch(read(t, "/proc/self/smaps"))
		if found == nil {
			t.Skip("the system does not list the mapping under its path")
		}
		return string(found[1])
	}
	if kB := resident(); kB != "0" {
		t.Errorf("%s kB are resident after Open", kB)
	}
	must(t, f.Verify(t.Context()))
	if resident() == "0" {
		t.Error("the pages that Verify touched were not counted")
	}
}
