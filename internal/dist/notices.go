package main

import (
	"debug/buildinfo"
	"fmt"
	"io/fs"
	"os"
	"regexp"
)

var noticeName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)([-_]\w+)?(\.txt|\.md)?$`)

// notices gathers the licences of Go and of each module that the program links.
func notices(build *buildinfo.BuildInfo) ([]byte, error) {
	root, err := goCommand(nil, "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	text, err := licences("Go "+build.GoVersion, os.DirFS(root), false)
	if err != nil {
		return nil, err
	}
	for _, module := range build.Deps {
		if root, err = goCommand(nil, "list", "-m", "-f", "{{.Dir}}", module.Path); err != nil {
			return nil, err
		}
		more, err := licences(module.Path+" "+module.Version, os.DirFS(root), true)
		if err != nil {
			return nil, err
		}
		text = append(text, more...)
	}
	return text, nil
}

// licences quotes the notices at the top of some source and, if nested, those
// of the code that it took in. Source without any must not be shipped.
func licences(title string, source fs.FS, nested bool) ([]byte, error) {
	var text []byte
	err := fs.WalkDir(source, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == ".":
			return err
		case entry.IsDir() && (!nested || entry.Name() == "testdata"):
			return fs.SkipDir
		case entry.IsDir() || !noticeName.MatchString(entry.Name()):
			return nil
		}
		notice, err := fs.ReadFile(source, path)
		text = fmt.Appendf(text, "======== %s: %s\n\n%s\n", title, path, notice)
		return err
	})
	if err == nil && text == nil {
		err = fmt.Errorf("%s has no licence file to ship", title)
	}
	return text, err
}
