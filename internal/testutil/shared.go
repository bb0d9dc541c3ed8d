// Package testutil finds the public test files, which live beside the project.
package testutil

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file in ../shared, or skips the test if it is absent.
func Path(t testing.TB, name string) string {
	t.Helper()
	root, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for !exists(filepath.Join(root, "go.mod")) && root != filepath.Dir(root) {
		root = filepath.Dir(root)
	}
	path := filepath.Join(root, "..", "shared", name)
	if !exists(path) {
		t.Skipf("../shared/%s is absent", name)
	}
	return path
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
