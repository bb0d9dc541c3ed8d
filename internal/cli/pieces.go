package cli

import (
	"context"

	"cleave/internal/exchange"
	"cleave/internal/folder"
	"cleave/internal/metrics"
	"cleave/internal/output"
)

// A piece is this rank's file in the output folder of a job.
type piece struct {
	*folder.File
	folder  *folder.Draft
	layout  output.Layout
	process *process
}

func (p *process) createPiece(path string, layout output.Layout, inputs []string, peers exchange.Exchange) (*piece, error) {
	earlier, _ := folder.Earlier(path) // Create explains a folder that cannot be read
	for _, replaced := range append(earlier, path) {
		if err := p.refuseOverwriting(inputs, replaced); err != nil {
			return nil, err
		}
	}
	draft, err := folder.Create(path, peers)
	if err != nil {
		return nil, err
	}
	p.drafts.add(draft)
	file, err := draft.Add(folder.PieceName(peers.Shard()))
	return &piece{file, draft, layout, p}, err
}

func (d *piece) prepare(records int64, whole metrics.Summary) error {
	d.Records = records
	return d.folder.Prepare(string(d.layout), whole)
}

func (d *piece) commit(ctx context.Context) error {
	return d.process.drafts.shield(ctx, func() error {
		err := d.folder.Commit()
		if err == nil {
			d.process.meter.Finish()
		} else if aside := d.folder.Aside(); aside != "" {
			d.process.warn("files of the earlier output are kept in " + aside + "; move them back, or remove them")
		}
		return err
	})
}
