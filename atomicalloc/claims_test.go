package atomicalloc

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

func TestConcurrentBidsKeepTheLowest(t *testing.T) {
	const edges, workers, bidsEach = 64, 8, 50
	r := rand.New(rand.NewPCG(1, 0))
	for range 50 {
		bids := make([][]uint16, edges)
		for edge := range bids {
			// Falling priorities make nearly every bid a write, beside the other cell of its pair.
			for i := range workers * bidsEach {
				bids[edge] = append(bids[edge], uint16(math.MaxUint16-100*i-r.IntN(1000)))
			}
		}
		claims := make(Claims, edges)
		var bidders sync.WaitGroup
		for worker := range workers {
			bidders.Go(func() {
				for i := worker; i < workers*bidsEach; i += workers {
					for edge := range bids {
						claims.Bid(uint64(edge), bids[edge][i])
					}
				}
			})
		}
		bidders.Wait()
		for edge, priorities := range bids {
			lowest := slices.Min(priorities)
			for _, priority := range priorities {
				if won := claims.Won(uint64(edge), priority); won != (priority == lowest) {
					t.Fatalf("edge %d: priority %d won: %t; the lowest is %d", edge, priority, won, lowest)
				}
			}
		}
	}
}

func TestALoneBidWinsAndLeavesTheOtherCells(t *testing.T) {
	for _, priority := range []uint16{0, 1, 255, 256, math.MaxUint16 - 1, math.MaxUint16} {
		for edge := range uint64(4) {
			claims := Claims{7, 7, 7, 7}
			claims[edge] = 0
			claims.Bid(edge, priority)
			if !claims.Won(edge, priority) || !slices.Equal(slices.Delete(claims, int(edge), int(edge)+1), Claims{7, 7, 7}) {
				t.Errorf("priority %d on edge %d left %v", priority, edge, claims)
			}
		}
	}
}
