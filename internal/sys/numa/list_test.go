package numa

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

var goodLists = map[string][]int{
	"\n":            nil,
	"0\n":           {0},
	"\t0-3,8,10-11": {0, 1, 2, 3, 8, 10, 11},
	"1023-1025":     {1023, 1024, 1025},
	"65535":         {65535},
}

var badLists = []string{",", "1,", "-1", "1-", "+1", "3-1", "1,1", "0-4,2", "1-2-3", "0x1", "1 2", "65536", "0-99999999999"}

func TestParseList(t *testing.T) {
	for text, want := range goodLists {
		if got, err := parseList(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range badLists {
		if got, err := parseList(text); err == nil {
			t.Errorf("%q: got %v; want an error", text, got)
		}
	}
}

func FuzzParseList(f *testing.F) {
	for text := range goodLists {
		f.Add(text)
	}
	for _, text := range badLists {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		list, err := parseList(text)
		if err != nil {
			if strings.Contains(err.Error(), "\n") {
				t.Fatalf("the error has several lines: %v", err)
			}
			return
		}
		items := make([]string, len(list))
		for i, n := range list {
			if n < 0 || n >= maxCPUs || i > 0 && n <= list[i-1] {
				t.Fatalf("%d is out of range or out of order", n)
			}
			items[i] = strconv.Itoa(n)
		}
		if again, err := parseList(strings.Join(items, ",")); err != nil || !slices.Equal(again, list) {
			t.Fatalf("written out and read again, %v became %v, %v", list, again, err)
		}
	})
}
