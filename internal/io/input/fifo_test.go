//go:build unix

package input

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"cleave/internal/sys/parallel"
)

func TestNamedPipes(t *testing.T) {
	fifo := filepath.Join(t.TempDir(), "fifo")
	if err := syscall.Mkfifo(fifo, 0o600); err != nil {
		t.Fatal(err)
	}
	written := make(chan error)
	go func() { written <- os.WriteFile(fifo, []byte("1 2\n"), 0o600) }()
	source, err := usual.read(t, Options{}, fifo)
	if err = errors.Join(err, <-written); err != nil || spell(source.Graph) != "1 2" {
		t.Fatalf("got %+v, %v", source, err)
	}

	// With no writer, opening it would wait for ever.
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, parallel.NewPool(1, nil), []string{fifo}, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}
