package main

// A wheel is a zip file of the Python package, with the program inside it, and a .dist-info folder:
// https://packaging.python.org/en/latest/specifications/binary-distribution-format/

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

const wheelProgram = "cleave/bin/cleave"

// wheelTags says where each platform's program runs. It needs no C library on Linux, and Go 1.26 needs macOS 12.
var wheelTags = map[string][]string{
	"linux/amd64":  {"manylinux2014_x86_64", "manylinux_2_17_x86_64", "musllinux_1_1_x86_64"},
	"linux/arm64":  {"manylinux2014_aarch64", "manylinux_2_17_aarch64", "musllinux_1_1_aarch64"},
	"darwin/amd64": {"macosx_12_0_x86_64"},
	"darwin/arm64": {"macosx_12_0_arm64"},
}

var (
	taggedVersion = regexp.MustCompile(`^v?(\d+(?:\.\d+)*)(?:-?(a|b|rc)(?:lpha|eta)?\.?(\d+))?`)
	commitStamp   = regexp.MustCompile(`^[-.](?:0\.)?(\d{14})-`)
	alphanumerics = regexp.MustCompile(`[a-z0-9]+`)
)

// pythonVersion spells a tag, or Go's pseudo-version of a commit, as PEP 440 wants.
func pythonVersion(version string) string {
	version = strings.ToLower(version)
	public := "0"
	if m := taggedVersion.FindStringSubmatch(version); m != nil {
		public, version = m[1]+m[2]+m[3], version[len(m[0]):]
	}
	if m := commitStamp.FindStringSubmatch(version); m != nil {
		public, version = public+".dev"+m[1], version[len(m[0]):]
	}
	if local := alphanumerics.FindAllString(version, -1); local != nil {
		return public + "+" + strings.Join(local, ".")
	}
	return public
}

// makeWheel takes the files of a platform's archive.
func makeWheel(version string, tags []string, shipped map[string][]byte, modified time.Time) (name string, wheel []byte, err error) {
	files := map[string][]byte{wheelProgram: shipped[programName]}
	sources, _ := filepath.Glob("python/cleave/*.py") // the pattern is well formed
	for _, path := range append(sources, "python/cleave/py.typed", "python/_cleave_command.py") {
		if files[strings.TrimPrefix(path, "python/")], err = os.ReadFile(path); err != nil {
			return "", nil, err
		}
	}
	metadata, err := os.ReadFile("python/METADATA")
	if err != nil {
		return "", nil, err
	}
	version = pythonVersion(version)
	info := "cleave-" + version + ".dist-info/"
	files[info+"METADATA"] = fmt.Appendf(nil, "Metadata-Version: 2.4\nVersion: %s\n%s\n%s", version, metadata, shipped["docs/python.md"])
	files[info+"WHEEL"] = []byte("Wheel-Version: 1.0\nGenerator: cleave\nRoot-Is-Purelib: false\n")
	for _, tag := range tags {
		files[info+"WHEEL"] = fmt.Appendf(files[info+"WHEEL"], "Tag: py3-none-%s\n", tag)
	}
	files[info+"entry_points.txt"] = []byte("[console_scripts]\ncleave = _cleave_command:main\n")
	for _, licence := range []string{"LICENSE", "THIRD-PARTY-NOTICES"} {
		files[info+"licenses/"+licence] = shipped[licence]
	}
	wheel, err = packWheel(files, info+"RECORD", modified)
	return "cleave-" + version + "-py3-none-" + strings.Join(tags, ".") + ".whl", wheel, err
}

// packWheel adds the record of the files, which comes last.
func packWheel(files map[string][]byte, record string, modified time.Time) ([]byte, error) {
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		sum := sha256.Sum256(files[name])
		files[record] = fmt.Appendf(files[record], "%s,sha256=%s,%d\n", name, base64.RawURLEncoding.EncodeToString(sum[:]), len(files[name]))
	}
	files[record] = fmt.Appendf(files[record], "%s,,\n", record)
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, name := range append(names, record) {
		header := zip.FileHeader{Name: name, Method: zip.Deflate, Modified: modified.UTC()}
		header.SetMode(0o644)
		if name == wheelProgram {
			header.SetMode(0o755)
		}
		file, err := archive.CreateHeader(&header)
		if err != nil {
			return nil, err
		}
		if _, err := file.Write(files[name]); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return packed.Bytes(), err
}
