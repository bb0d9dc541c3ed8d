package main

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestLicencesAreFoundOrMissed(t *testing.T) {
	for _, c := range []struct {
		path          string
		nested, found bool
	}{
		{"LICENSE", false, true},
		{"Licence.md", false, true},
		{"LICENSE-MIT.txt", false, true},
		{"NOTICE", false, true},
		{"hash/COPYING", true, true},
		{"hash/COPYING", false, false},
		{"testdata/LICENSE", true, false},
		{"license.go", true, false},
	} {
		text, err := licences("module", fstest.MapFS{c.path: {Data: []byte("the terms")}}, c.nested)
		if strings.Contains(string(text), "the terms") != c.found || (err == nil) != c.found {
			t.Errorf("%+v: got %q, %v", c, text, err)
		}
	}
}
