// Package gather shares small reports between the members of a group.
package gather

import (
	"encoding/json"
	"slices"

	"cleave/internal/exchange"
)

// All returns every member's value, by member, at the cost of one Swap.
func All[T any](peers exchange.Exchange, mine T) ([]T, error) {
	message, err := json.Marshal(mine)
	if err != nil {
		return nil, err
	}
	in, err := peers.Swap(slices.Repeat([][]byte{message}, peers.Shards()))
	if err != nil {
		return nil, err
	}
	all := make([]T, len(in))
	for i := range in {
		if json.Unmarshal(in[i], &all[i]) != nil {
			return nil, exchange.ErrMalformed
		}
	}
	return all, nil
}
