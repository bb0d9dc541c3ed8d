package mix

import "testing"

// SplitMix64 from a state of zero.
func TestOf64GivesThePublishedSequence(t *testing.T) {
	var state uint64
	for i, want := range []uint64{0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f} {
		state += 0x9e3779b97f4a7c15
		if Of64(state) != want {
			t.Errorf("output %d is %#x, want %#x", i, Of64(state), want)
		}
	}
}

func TestSaltedIsOneToOneAndEven(t *testing.T) {
	const n, bins = 1 << 16, 16
	for _, salt := range []uint32{0, 1, 0xdeadbeef} {
		for _, stride := range []uint32{1, 1 << 8, 1 << 16} {
			seen := map[uint32]bool{}
			var counts [bins]int
			for i := range uint32(n) {
				x := Salted(i*stride, salt)
				seen[x] = true
				counts[x>>28]++
			}
			if len(seen) != n {
				t.Errorf("salt %#x, stride %d: %d of %d are distinct", salt, stride, len(seen), n)
			}
			for _, count := range counts {
				if count < n/bins*9/10 || count > n/bins*11/10 {
					t.Fatalf("salt %#x, stride %d: the high bits fall as %v", salt, stride, counts)
				}
			}
		}
	}
}
