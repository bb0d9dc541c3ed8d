package output

import (
	"context"
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/io/folder"
)

const (
	// DGL's name for the one type of a graph that has no others.
	defaultType     = "_N"
	distDGLMetaName = "partition_meta.json"
	// DGL refuses any algorithm but metis and random.
	distDGLMeta = `{"algo_name": "metis", "num_parts": %d, "version": "1.0.0"}` + "\n"
)

func (t VertexType) fileName() string { return t.Name + ".txt" }

func (p *Plan) checkTypes() error {
	for _, t := range p.Split.Types {
		if !folder.CanList(t.fileName()) {
			return fmt.Errorf("the type of vertex %.40q cannot be the name of a file; rename it", t.Name)
		}
	}
	return nil
}

// DistDGLFiles are the open files of the layout DistDGL. The first host writes all, as DGL
// reads each file whole.
type DistDGLFiles struct {
	plan   *Plan
	meta   *folder.File
	byType []*folder.File
}

// StageDistDGL opens the files, so that a name which is taken shows before the work.
func (p *Plan) StageDistDGL(draft *folder.Draft) (f *DistDGLFiles, err error) {
	f = &DistDGLFiles{plan: p}
	if p.Peers.Shard() > 0 {
		return f, nil
	}
	types := p.Split.Types
	if len(types) == 0 {
		types = []VertexType{{Name: defaultType}}
	}
	for _, t := range types {
		file, err := draft.Stage(t.fileName())
		if err != nil {
			return nil, err
		}
		file.Records = t.Count
		f.byType = append(f.byType, file)
	}
	f.meta, err = draft.Stage(distDGLMetaName)
	return f, err
}

// Write takes the part of each vertex of the whole graph.
func (f *DistDGLFiles) Write(ctx context.Context, parts []graph.Part) error {
	if f.meta == nil {
		return nil
	}
	if len(f.plan.Split.Types) == 0 {
		f.byType[0].Records = int64(len(parts))
	}
	for _, file := range f.byType {
		if err := f.plan.writeBareParts(ctx, file, parts[:file.Records], true, nil); err != nil {
			return err
		}
		if err := file.Close(); err != nil {
			return err
		}
		parts = parts[file.Records:]
	}
	if _, err := fmt.Fprintf(f.meta, distDGLMeta, f.plan.Parts); err != nil {
		return err
	}
	return f.meta.Close()
}
