package cli

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"

	"cleave/internal/io/atomicfile"
)

// standardStream, as a file's name, is standard input or standard output.
const standardStream = "-"

// drafts are the files in the making, which a signal may discard at any moment.
type drafts struct {
	mu    sync.Mutex
	files []draft
}

// A draft is a file or a folder that is not yet committed.
type draft interface{ Discard() }

func (d *drafts) add(file draft) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.files = append(d.files, file)
}

// open is add for a draft that a signal must not find half made.
func (d *drafts) open(ctx context.Context, create func() (draft, error)) error {
	return d.shield(ctx, func() error {
		file, err := create()
		if err == nil {
			d.files = append(d.files, file)
		}
		return err
	})
}

// shield makes a signal wait for publish, unless the signal came first.
func (d *drafts) shield(ctx context.Context, publish func() error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	return publish()
}

// await returns once nothing is shielded.
func (d *drafts) await() { _ = d.shield(context.Background(), func() error { return nil }) }

func (d *drafts) discard() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, file := range d.files {
		file.Discard()
	}
}

// A destination takes the output of a command. Without a commit, a file is
// left as it was.
type destination struct {
	io.Writer
	file    *atomicfile.File // nil for standard output
	process *process
}

// commit ends the phase that wrote the output.
func (d *destination) commit(ctx context.Context) error {
	if d.file != nil {
		if err := d.process.drafts.shield(ctx, d.file.Commit); err != nil {
			return err
		}
	}
	d.process.meter.Finish()
	return nil
}

// delegate leaves the output to write, which opens the path itself and drops
// its own draft when ctx ends. A pipe may block it for ever, but has no draft.
func (d *destination) delegate(ctx context.Context, write func() error) (err error) {
	if d.file.InPlace() {
		err = write()
	} else {
		err = d.process.drafts.shield(ctx, write)
	}
	if err == nil {
		d.process.meter.Finish()
	}
	return err
}

// create opens the output at path. Commands call it before they start to work,
// so that an hour's result is never lost to a mistyped folder.
func (p *process) create(path string, inputs []string) (*destination, error) {
	if err := p.refuseOverwriting(inputs, path); err != nil {
		return nil, err
	}
	if path == standardStream {
		return &destination{Writer: p.stdout, process: p}, nil
	}
	if err := refuseInsideInput(inputs, path, "output", "-o"); err != nil {
		return nil, err
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	p.drafts.add(file)
	return &destination{Writer: file, file: file, process: p}, nil
}

// createBeside is create for a further file of a command, which a flag names. The outputs are the others.
func (p *process) createBeside(path, what, flag string, inputs, outputs []string) (*destination, error) {
	if p.refuseOverwriting(inputs, path) != nil {
		return nil, usagef("the %s (%s) is an input; name another file with %s", what, path, flag)
	}
	if path == standardStream {
		return p.create(path, nil)
	}
	if err := refuseInsideInput(inputs, path, what, flag); err != nil {
		return nil, err
	}
	for _, output := range outputs {
		if file, other := resolved(path), resolved(output); file == other || filepath.Dir(file) == other {
			return nil, usagef("the %s (%s) and the output (%s) would be in each other's way; name another file with %s", what, path, output, flag)
		}
	}
	return p.create(path, nil)
}

const notCSR = "%s will be plain text; only 'cleave convert' writes a .csr file"

// createText is create for an output whose name should not promise more than text.
func (p *process) createText(path string, inputs []string) (*destination, error) {
	out, err := p.create(path, inputs)
	if err != nil {
		return nil, err
	}
	switch strings.ToLower(filepath.Ext(path)) {
	case ".gz":
		p.warn(path + " will be plain text; to compress it, pipe -o - through gzip")
	case ".csr":
		p.warn(fmt.Sprintf(notCSR, path))
	}
	return out, nil
}

func displayName(path, standard string) string {
	if path == standardStream {
		return standard
	}
	return path
}

// summaryStream keeps the summary out of the output at path.
func (p *process) summaryStream(path string) stream {
	switch path {
	case standardStream, "/dev/stdout", "/dev/fd/1":
		return p.stderr
	}
	return p.stdout
}
