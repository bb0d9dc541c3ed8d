package comm

import (
	"encoding/json"
	"slices"
)

// Gather returns every member's value, by member, at the cost of one AllToAll.
func Gather[T any](peers Transport, mine T) ([]T, error) {
	message, err := json.Marshal(mine)
	if err != nil {
		return nil, err
	}
	in, err := peers.AllToAll(slices.Repeat([][]byte{message}, peers.Shards()))
	if err != nil {
		return nil, err
	}
	all := make([]T, len(in))
	for i := range in {
		if json.Unmarshal(in[i], &all[i]) != nil {
			return nil, ErrMalformed
		}
	}
	return all, nil
}
