//go:build unix

package tcp

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
)

func TestRanksThatStartTogetherMakeOneUserSecret(t *testing.T) {
	places := []string{filepath.Join(t.TempDir(), "absent"), t.TempDir()}
	secrets := make([][]byte, 16)
	var ranks sync.WaitGroup
	for i := range secrets {
		ranks.Go(func() { secrets[i] = must(userSecret(places)) })
	}
	ranks.Wait()
	for _, secret := range secrets {
		if len(secret) < MinSecret || !bytes.Equal(secret, secrets[0]) {
			t.Fatalf("got the secrets %q and %q", secrets[0], secret)
		}
	}
	if bytes.Equal(must(userSecret([]string{t.TempDir()})), secrets[0]) {
		t.Error("another host has the same secret")
	}
}

func TestUserSecretThatOthersMayKnowIsNotUsed(t *testing.T) {
	const other = 54321
	for name, expose := range map[string]func(folder, file string) error{
		"open folder":      func(folder, _ string) error { return os.Chmod(folder, 0o777) },
		"readable file":    func(_, file string) error { return os.Chmod(file, 0o640) },
		"short file":       func(_, file string) error { return os.Truncate(file, 3) },
		"another's folder": func(folder, _ string) error { return os.Chown(folder, other, other) },
		"another's file":   func(_, file string) error { return os.Chown(file, other, other) },
		"linked folder": func(folder, _ string) error {
			return errors.Join(os.Rename(folder, folder+"2"), os.Symlink(folder+"2", folder))
		},
	} {
		t.Run(name, func(t *testing.T) {
			places := []string{t.TempDir(), t.TempDir()}
			known := must(userSecret(places))
			folder := filepath.Join(places[0], fmt.Sprint(".cleave-", os.Geteuid()))
			if err := expose(folder, filepath.Join(folder, userSecretName)); err != nil {
				t.Skip("this needs root: ", err)
			}
			if bytes.Equal(must(userSecret(places)), known) {
				t.Error("the secret was used")
			}
			_, err := userSecret(places[:1])
			wantError(t, err, folder, "--secret-file")
		})
	}
}
