package comm

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"cleave/internal/sys/parallel"
)

// A script is member 0 of two. The other sends the given messages, and then empty ones.
type script struct {
	messages [][]byte
	sent     []byte // to the other, last
}

func (*script) Shard() int  { return 0 }
func (*script) Shards() int { return 2 }

func (s *script) AllToAll(out [][]byte) ([][]byte, error) {
	in := [][]byte{out[0], nil}
	if len(s.messages) > 0 {
		in[1], s.messages = s.messages[0], s.messages[1:]
	}
	s.sent = slices.Clone(out[1])
	return in, nil
}

// exchangeAll runs one exchange with a payload of each kind, and returns the number of items that the queue got.
func exchangeAll(t testing.TB, peer *script) (items int, err error) {
	pool := parallel.NewPool(1, nil)
	defer pool.Close()
	err = parallel.Catch(func() error {
		c := New(t.Context(), peer, pool)
		q := NewAllToAll[[3]int32](c)
		q.Send(0, 1, [3]int32{1, 2, 3})
		c.Exchange(Sum{1, -300}, q, Max{1 << 40}, replication{stretches{{1, 2, 3}, {0, 0, 0}}, 0})
		items = q.Len()
		return nil
	})
	return items, err
}

// wellFormed returns a message that exchangeAll takes: its own.
func wellFormed(t testing.TB) []byte {
	var peer script
	_, _ = exchangeAll(t, &peer) // it hears nothing
	return peer.sent
}

func TestExchangeRefusesWrongLengths(t *testing.T) {
	good := wellFormed(t)
	items, err := exchangeAll(t, &script{messages: [][]byte{good}})
	if items != 1 || err != nil {
		t.Fatalf("%d items, error %v", items, err)
	}
	bad := [][]byte{slices.Concat(good, make([]byte, word))}
	for end := range good {
		bad = append(bad, good[:end])
	}
	for rest := good; len(rest) > 0; _, rest = cutBody(rest) {
		for _, change := range []byte{1, 0xff} {
			message := slices.Clone(good)
			message[len(good)-len(rest)] += change
			bad = append(bad, message)
		}
	}
	for _, message := range bad {
		if _, err := exchangeAll(t, &script{messages: [][]byte{message}}); !errors.Is(err, ErrMalformed) {
			t.Errorf("%x: error %v", message, err)
		}
	}
}

func FuzzExchange(f *testing.F) {
	f.Add(wellFormed(f))
	f.Add(bytes.Repeat([]byte{0xff}, 2*word))
	f.Fuzz(func(t *testing.T, message []byte) {
		items, err := exchangeAll(t, &script{messages: [][]byte{message}})
		if err != nil && !errors.Is(err, ErrMalformed) || 12*items > len(message) {
			t.Errorf("%x gives %d items, error %v", message, items, err)
		}
	})
}

func FuzzRelay(f *testing.F) {
	f.Add([]byte{4}, []byte{1, 'a', 2, 'b', 'c'})
	f.Add([]byte{1}, []byte{})
	f.Add([]byte{0xfe, 0xff, 0xff, 0xff, 0x7f}, []byte{})
	f.Fuzz(func(t *testing.T, count, bundle []byte) {
		var in [][]byte
		err := parallel.Catch(func() error {
			members, err := Members(NewMemory(1), &script{messages: [][]byte{count, bundle}})
			if err == nil {
				in, err = members[0].AllToAll(make([][]byte, members[0].Shards()))
			}
			return err
		})
		if !errors.Is(err, ErrMalformed) && (err != nil || len(in) < 2 || len(slices.Concat(in...)) > len(bundle)) {
			t.Errorf("%x and %x give %x, error %v", count, bundle, in, err)
		}
	})
}

func FuzzGather(f *testing.F) {
	f.Add([]byte(`[1,2]`))
	f.Add([]byte(`["a"`))
	f.Fuzz(func(t *testing.T, message []byte) {
		all, err := Gather(&script{messages: [][]byte{message}}, []int{7})
		if !errors.Is(err, ErrMalformed) && (err != nil || len(all) != 2 || !slices.Equal(all[0], []int{7})) {
			t.Errorf("%q gives %v, error %v", message, all, err)
		}
	})
}
