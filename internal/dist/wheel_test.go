package main

import "testing"

func TestVersionsAreSpelledForPython(t *testing.T) {
	for version, want := range map[string]string{
		"v1.2.3":                               "1.2.3",
		"1.2":                                  "1.2",
		"v1.2.3-rc.1":                          "1.2.3rc1",
		"v1.2.3-beta2":                         "1.2.3b2",
		"v1.2.3+dirty":                         "1.2.3+dirty",
		"v0.0.0-20260102030405-0123456789ab":   "0.0.0.dev20260102030405+0123456789ab",
		"v1.2.4-0.20260102030405-abcdef+dirty": "1.2.4.dev20260102030405+abcdef.dirty",
		"Nightly_7":                            "0+nightly.7",
		"(devel)":                              "0+devel",
	} {
		if got := pythonVersion(version); got != want {
			t.Errorf("%s: got %s, want %s", version, got, want)
		}
	}
}
