package mem

import "testing"

func TestEvictedArraysKeepTheirContents(t *testing.T) {
	if !canPage || onHeap {
		t.Skip("arrays are not paged in this build")
	}
	Bound(0, t.TempDir(), nil)
	mapped, held := liveMappings(), Held()
	sequential, random := AllocSequential[int32](1<<20+3), AllocRandom[int32](1<<20)
	for i := range sequential {
		sequential[i] = int32(i)
	}
	spillSequential()
	if file, _ := locate(Cast[byte](sequential)); file == nil || Held()-held != 4*int64(len(random)) {
		t.Errorf("the sequential array alone should have moved; %d bytes are held", Held()-held)
	}
	Evict(sequential)
	for i, x := range sequential {
		if x != int32(i) {
			t.Fatalf("element %d became %d", i, x)
		}
	}
	Free(sequential)
	Free(random)
	if liveMappings() != mapped || Held() != held {
		t.Errorf("%d mappings and %d bytes are left", liveMappings()-mapped, Held()-held)
	}
}
