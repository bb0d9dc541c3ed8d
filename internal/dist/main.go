// Dist builds the release archives, the wheels and their checksums. It runs at the top of
// a checkout, through "make dist". The same commit and Go release give the same bytes.
package main

import (
	"cmp"
	"crypto/sha256"
	"debug/buildinfo"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

const folder = "dist"

// shipped maps a file or folder of the checkout to its name in an archive.
var shipped = map[string]string{
	"LICENSE":                  "LICENSE",
	"README.md":                "README.md",
	"docs":                     "docs",
	"testdata/sample.txt":      "testdata/sample.txt",
	"internal/cli/completions": "completions",
}

var fitsFileName = regexp.MustCompile(`^[\w.+-]+$`)

func main() {
	log.SetFlags(0)
	version := flag.String("version", "", "the version to stamp (default the checkout's tag or commit)")
	onlyWheel := flag.Bool("wheel", false, "make no archive")
	flag.Parse()
	if err := release(*version, flag.Args(), *onlyWheel); err != nil {
		log.Fatal("dist: ", err)
	}
}

// release replaces the folder only when every archive has been made.
func release(version string, platforms []string, onlyWheel bool) error {
	if len(platforms) == 0 {
		return errors.New("name a platform, such as linux/amd64")
	}
	archives := map[string][]byte{}
	for _, platform := range platforms {
		if err := makeFiles(archives, version, platform, onlyWheel); err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
	}
	var sums []byte
	for _, name := range slices.Sorted(maps.Keys(archives)) {
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archives[name]), name)
	}
	archives["SHA256SUMS"] = sums
	if err := errors.Join(os.RemoveAll(folder), os.Mkdir(folder, 0o777)); err != nil {
		return err
	}
	for name, data := range archives {
		if err := os.WriteFile(filepath.Join(folder, name), data, 0o666); err != nil {
			return err
		}
	}
	_, err := os.Stdout.Write(sums)
	return err
}

// makeFiles adds a platform's wheel to made, and its archive unless onlyWheel.
func makeFiles(made map[string][]byte, version, platform string, onlyWheel bool) error {
	program, build, err := compile(version, platform)
	if err != nil {
		return err
	}
	version = cmp.Or(version, build.Main.Version)
	files, err := readShipped()
	if err != nil {
		return err
	}
	files[programName] = program
	if files["THIRD-PARTY-NOTICES"], err = notices(build); err != nil {
		return err
	}
	if tags := wheelTags[platform]; tags != nil {
		name, wheel, err := makeWheel(version, tags, files, commitTime(build))
		if err != nil {
			return err
		}
		made[name] = wheel
	} else if onlyWheel {
		return errors.New("wheels are made for Linux and macOS, on amd64 and arm64")
	}
	if onlyWheel {
		return nil
	}
	if !fitsFileName.MatchString(version) {
		return fmt.Errorf("%q is no version; give one, as in 'make dist VERSION=v1.0.0'", version)
	}
	top := "cleave-" + version + "-" + strings.ReplaceAll(platform, "/", "-")
	made[top+".tar.gz"], err = pack(top, files, commitTime(build))
	return err
}

// compile builds a static program, whatever the caller's environment asks of Go.
func compile(version, platform string) ([]byte, *buildinfo.BuildInfo, error) {
	scratch, err := os.MkdirTemp("", "cleave-dist")
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }() // it holds nothing of value
	path := filepath.Join(scratch, programName)
	system, processor, _ := strings.Cut(platform, "/")
	settings := []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + processor, "GOAMD64=v1", "GOARM64=v8.0", "GOFLAGS=-mod=readonly"}
	linker := "-s -w -X cleave/internal/cli.stampedRelease=" + version
	if _, err := goCommand(settings, "build", "-trimpath", "-ldflags", linker, "-o", path, "."); err != nil {
		return nil, nil, err
	}
	build, err := buildinfo.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	program, err := os.ReadFile(path)
	return program, build, err
}

func goCommand(settings []string, args ...string) (string, error) {
	command := exec.Command("go", args...)
	command.Env, command.Stderr = append(os.Environ(), settings...), os.Stderr
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}

func readShipped() (map[string][]byte, error) {
	files := map[string][]byte{}
	for from, to := range shipped {
		err := filepath.WalkDir(from, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), ".") {
				return err
			}
			files[to+strings.TrimPrefix(path, from)], err = os.ReadFile(path)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

// commitTime dates the files. Sources without git get one fixed day.
func commitTime(build *buildinfo.BuildInfo) time.Time {
	for _, setting := range build.Settings {
		if when, err := time.Parse(time.RFC3339, setting.Value); setting.Key == "vcs.time" && err == nil {
			return when
		}
	}
	return time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)
}
