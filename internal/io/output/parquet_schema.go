package output

import (
	"fmt"
	"io"
	"slices"

	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/graph"
	"cleave/internal/io/coltype"
)

// checkFields refuses a field that breaks the format's rules, such as a map whose keys may be null.
func (p *Plan) checkFields() error {
	for columns := p.kept; len(columns) > 0; {
		n := 1
		for n < len(columns) && columns[n].name == columns[0].name {
			n++
		}
		if stored := columns[0].stored; stored != nil && len(stored.Path) > 1 {
			if _, err := p.newParquetFile(io.Discard, columns[:n]); err != nil {
				return fmt.Errorf("column %.40q cannot be kept (%.120q); write the input again, or leave out --keep-columns", stored.Path[0].Name, err.Error())
			}
		}
		columns = columns[n:]
	}
	return nil
}

// schemaOf joins the columns' paths into a tree, in which neighbours share the groups that they both lie in.
func schemaOf(columns []column) (fields int, elements []meta.SchemaElement) {
	var groups []int // of the last column, as places in elements
	for _, c := range columns {
		path := c.path()
		shared := 0
		for shared < min(len(groups), len(path)-1) && elements[groups[shared]].Name == path[shared].Name {
			shared++
		}
		if shared == 0 {
			fields++
		} else {
			elements[groups[shared-1]].NumChildren.V++
		}
		groups = groups[:shared]
		for _, group := range path[shared : len(path)-1] {
			groups, elements = append(groups, len(elements)), append(elements, group)
		}
		elements = append(elements, path[len(path)-1])
	}
	return fields, elements
}

// path returns the elements of the schema from the column's field down to its leaf.
func (c column) path() []meta.SchemaElement {
	t := c.stored
	switch {
	case t != nil:
	case c.kind == graph.Integer:
		t = coltype.Flat("", meta.Int64, &meta.IntType{BitWidth: 64, IsSigned: true})
	case c.kind == graph.Real:
		t = coltype.Flat("", meta.Double, nil)
	case c.kind == graph.Boolean:
		t = coltype.Flat("", meta.Boolean, nil)
	case c.binary:
		t = coltype.Flat("", meta.ByteArray, nil)
	default:
		t = coltype.Flat("", meta.ByteArray, &meta.StringType{})
	}
	path := slices.Clone(t.Path)
	path[0].Name = c.name
	if !c.optional {
		path[0].RepetitionType.Set(meta.Required)
	}
	return path
}
