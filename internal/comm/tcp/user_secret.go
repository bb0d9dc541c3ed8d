package tcp

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

const userSecretName = "loopback.key"

var errNotPrivate = errors.New("it is not private to this user")

// userSecretPlaces begins with those that no variable moves, as launchers give
// each rank a TMPDIR of its own, and may pass on no HOME.
func userSecretPlaces() []string {
	places := []string{"/tmp", "/var/tmp", "/dev/shm"}
	if home, err := os.UserHomeDir(); err == nil {
		places = append(places, home)
	}
	return append(places, os.TempDir())
}

// userSecret returns the secret that this user's processes on this host share.
// It lies in the first of places that has, or can be given, a private folder.
func userSecret(places []string) ([]byte, error) {
	var first error
	for _, place := range places {
		folder := filepath.Join(place, fmt.Sprint(".cleave-", os.Geteuid()))
		secret, err := secretIn(folder)
		if err == nil {
			return secret, nil
		}
		if first == nil {
			first = fmt.Errorf("cannot keep a key against other users in %s (%w); give --secret-file", folder, cmp.Or(errors.Unwrap(err), err))
		}
	}
	return nil, first
}

func secretIn(folder string) ([]byte, error) {
	if err := os.Mkdir(folder, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	info, err := os.Lstat(folder)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() || !isPrivate(info) {
		return nil, errNotPrivate
	}
	path := filepath.Join(folder, userSecretName)
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if err := makeSecret(path); err != nil {
			return nil, err
		}
	}
	return readPrivate(path)
}

// makeSecret lets the first of several ranks win, and none see half a file.
func makeSecret(path string) error {
	draft, err := os.CreateTemp(filepath.Dir(path), "")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }() // it is private, should it stay
	_, err = draft.WriteString(rand.Text() + rand.Text())
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// readPrivate judges the open file, so it does not matter what became of its folder.
func readPrivate(path string) ([]byte, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if !isPrivate(info) {
		return nil, errNotPrivate
	}
	secret := make([]byte, MinSecret)
	_, err = io.ReadFull(file, secret)
	return secret, err
}
