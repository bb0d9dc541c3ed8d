package partition

import "cleave/internal/graph"

// matchPortable returns a bit for each of at most 64 labels that is a part.
func matchPortable(labels []graph.Part, part graph.Part) (found uint64) {
	for i, label := range labels {
		if label == part {
			found |= 1 << (i & 63)
		}
	}
	return found
}
