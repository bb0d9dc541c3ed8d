package mem

import "testing"

func TestEvictedArraysKeepTheirContents(t *testing.T) {
	if !canPage || onHeap {
		t.Skip("arrays are not paged in this build")
	}
	Bound(0, t.TempDir())
	mapped, held := liveMappings(), Held()
	streamed, random := AllocSequential[int32](1<<20+3), AllocRandom[int32](1<<20)
	for i := range streamed {
		streamed[i] = int32(i)
	}
	evictStreamed()
	if file, _ := locate(Cast[byte](streamed)); file == nil || Held()-held != 4*int64(len(random)) {
		t.Errorf("the streamed array alone should have moved; %d bytes are held", Held()-held)
	}
	Evict(streamed)
	for i, x := range streamed {
		if x != int32(i) {
			t.Fatalf("element %d became %d", i, x)
		}
	}
	Free(streamed)
	Free(random)
	if liveMappings() != mapped || Held() != held {
		t.Errorf("%d mappings and %d bytes are left", liveMappings()-mapped, Held()-held)
	}
}
