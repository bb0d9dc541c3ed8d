package csrmagic

import "testing"

func TestMatch(t *testing.T) {
	for head, want := range map[string]bool{
		Magic: true, Magic + "more": true, Magic[:3]: true,
		"": false, "1 2\n": false, "\x89PNG\r\n\x1a\n": false, Magic[:7] + "x": false,
	} {
		if got := Match([]byte(head)); got != want {
			t.Errorf("Match(%q) = %v", head, got)
		}
	}
}
