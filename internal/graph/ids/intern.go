package ids

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A lookup misses the cache at the slot, the entry and a long name's text. Ids
// go through these steps in groups, each a step behind the next, so that memory
// is loaded for one group while the others are worked on.
const groupSize = 16

// A group is the state of lookups that are under way.
type group struct {
	ids       []pendingID
	spellings [groupSize]spelling
	hashes    [groupSize]uint32
	places    [groupSize]uint32 // a slot at first, then the likely entry
	texts     [groupSize]uint64
	anyLong   bool
}

// intern replaces the pending ends of b by their codes. The first end of b is
// at firstPlace in the whole input.
func (t *table) intern(b *Batch, firstPlace uint64) {
	for pending := b.pending; len(pending) > 0; {
		pending = t.internWhileRoom(b, pending, firstPlace)
		if len(pending) > 0 {
			t.grow(&b.claim)
		}
	}
}

// internWhileRoom returns the ids that are left when the table must grow.
func (t *table) internWhileRoom(b *Batch, pending []pendingID, firstPlace uint64) []pendingID {
	t.growing.RLock()
	defer t.growing.RUnlock()
	var ring [4]group
	for step := uint(0); int(step*groupSize) < len(pending)+2*groupSize; step++ {
		newest, middle, oldest := &ring[step%4], &ring[(step-1)%4], &ring[(step-2)%4]
		lo := min(int(step*groupSize), len(pending))
		newest.ids = pending[lo:min(lo+groupSize, len(pending))]
		t.spell(newest, b.text)
		t.guess(middle)
		if done := t.settle(oldest, b, firstPlace); done < len(oldest.ids) {
			return pending[int(step-2)*groupSize+done:]
		}
	}
	return nil
}

// inlineMasks keep the first i bytes of two words.
var inlineMasks = func() (masks [inlineSize + 1][2]uint64) {
	for i := range masks {
		masks[i] = [2]uint64{1<<(8*i) - 1, 1<<(8*max(i-8, 0)) - 1}
	}
	return masks
}()

// spell hashes the ids and starts to load their slots.
func (t *table) spell(g *group, text []byte) {
	ids, shift := g.ids, homeShift(t.slots)
	g.anyLong = false
	seeds, sideMask := t.seeds, t.sideMask
	for i, id := range ids {
		head, tail, hashedTail := id.value, uint64(0), uint64(0)
		if id.size <= inlineSize {
			name, mask := text[id.value:id.value+inlineSize], &inlineMasks[id.size]
			head = binary.LittleEndian.Uint64(name) & mask[0]
			tail = binary.LittleEndian.Uint64(name[8:]) & mask[1]
			hashedTail = tail
		} else if id.size != numberSize {
			head, tail = maphash.Bytes(t.longSeed, text[id.value:][:id.size]), id.value
			g.anyLong = true
		}
		side := id.end & sideMask
		hi, lo := bits.Mul64(head^seeds[0], hashedTail^seeds[1])
		hash := uint32((hi ^ lo + uint64(side)) * 0x9e3779b97f4a7c15 >> 32)
		s := &g.spellings[i]
		s.head, s.tail, s.size, s.side = head, tail, id.size, side
		g.hashes[i], g.places[i] = hash, hash>>shift
	}
	mem.Prefetch(t.slots, g.places[:len(ids)])
}

// guess finds for each id the first entry with its hash, or entry 0, and starts to load it.
func (t *table) guess(g *group) {
	n, slots, mask := len(g.ids), t.slots, uint32(len(t.slots)-1)
	for i, at := range g.places[:n] {
		slot := atomic.LoadUint64(&slots[at])
		for uint32(slot>>32) != g.hashes[i] && slot != 0 {
			at = (at + 1) & mask
			slot = atomic.LoadUint64(&slots[at])
		}
		g.places[i] = uint32(slot)
	}
	mem.Prefetch(t.entries, g.places[:n])
	if g.anyLong {
		for i, index := range g.places[:n] {
			if e := &t.entries[index]; e.isLong() {
				g.texts[i] = e.tail
			}
		}
		mem.PrefetchWide(t.text, g.texts[:n])
	}
}

// settle writes the ids' codes, and returns how many it wrote before the table was full.
func (t *table) settle(g *group, b *Batch, firstPlace uint64) int {
	ids, entries := g.ids, t.entries
	for i, id := range ids {
		key := uint64(graph.Named) | (firstPlace + uint64(id.end))
		if id.size == numberSize {
			key = id.value | uint64(g.spellings[i].side)*uint64(graph.SecondSide)
		}
		s, index := &g.spellings[i], g.places[i]
		e := &entries[index]
		// The short test settles nearly every id, without a call.
		if (e.spelling != *s || g.anyLong) && !t.equal(e, s, b.text) {
			index = t.findOrInsert(entry{*s, key}, g.hashes[i], b)
			if index == 0 {
				return i
			}
			e = &entries[index]
		}
		e.lower(key)
		b.Ends[id.end] = SmallLimit | index
	}
	return len(ids)
}

// equal reports whether e is the id that s spells in text.
func (t *table) equal(e *entry, s *spelling, text []byte) bool {
	if !s.isLong() {
		return e.spelling == *s
	}
	return e.head == s.head && e.size == s.size && e.side == s.side && bytes.Equal(t.text[e.tail:][:s.size], text[s.tail:][:s.size])
}

// findOrInsert returns the index of id's entry, or 0 if the table must grow first.
func (t *table) findOrInsert(id entry, hash uint32, b *Batch) uint32 {
	mask := uint32(len(t.slots) - 1)
	for at := hash >> homeShift(t.slots); ; at = (at + 1) & mask {
		if atomic.LoadUint64(&t.slots[at]) == 0 {
			t.renew(&b.claim, id.size)
			if !t.holds(&b.claim) {
				return 0
			}
			if index := t.publish(&t.slots[at], id, hash, b); index != 0 {
				return index
			}
		}
		slot := atomic.LoadUint64(&t.slots[at])
		if uint32(slot>>32) == hash && t.equal(&t.entries[uint32(slot)], &id.spelling, b.text) {
			return uint32(slot)
		}
	}
}

// publish puts id in the next entry of b's claim and returns its index, or 0
// if another worker has filled the slot meanwhile.
func (t *table) publish(slot *uint64, id entry, hash uint32, b *Batch) uint32 {
	c, textSize := &b.claim, 0
	if id.isLong() {
		textSize = copy(t.text[c.text:], b.text[id.tail:][:id.size])
		id.tail = c.text
	}
	t.entries[c.entry] = id
	if !atomic.CompareAndSwapUint64(slot, 0, uint64(hash)<<32|c.entry) {
		t.entries[c.entry] = entry{}
		return 0
	}
	c.text += uint64(textSize)
	c.entry++
	return uint32(c.entry - 1)
}

// copyName writes the name of e to dst, which has its size.
func (t *table) copyName(dst []byte, e *entry) {
	if e.isLong() {
		copy(dst, t.text[e.tail:])
		return
	}
	var name [inlineSize]byte
	binary.LittleEndian.PutUint64(name[:], e.head)
	binary.LittleEndian.PutUint64(name[8:], e.tail)
	copy(dst, name[:])
}
