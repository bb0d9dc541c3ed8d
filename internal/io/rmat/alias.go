package rmat

import "sync"

// One draw settles this many bits of both ids. The table then fits a core's
// first cache, and 32 random bits give each outcome's chance to within 2^-32.
const (
	levels   = 5
	outcomes = 1 << (2 * levels)
	// A draw's low bits pick a column, and the rest a height in it.
	columnHeight = 1 << 32 / outcomes
)

// The chance of each quadrant in percent, by the bit of u and the bit of v.
var percent = [2][2]uint64{{57, 19}, {19, 5}}

// An aliasTable is Walker's: columns of equal chance, each shared by at most two
// outcomes. An outcome has the bits of u in its high half and of v in its low.
type aliasTable [outcomes]struct {
	split   uint64    // the height from which the second outcome holds
	outcome [2]uint32 // the column's own, and its alias
}

func (t *aliasTable) draw(random uint32) uint32 {
	column := &t[random%outcomes]
	// An index, as a branch here could not be predicted.
	return column.outcome[(column.split-1-uint64(random/outcomes))>>63]
}

var quadrants = sync.OnceValue(func() *aliasTable {
	t := new(aliasTable)
	var total uint64
	for i := range t {
		u, v := uint32(i>>levels), uint32(i%(1<<levels))
		t[i].split, t[i].outcome[0] = weight(u, v), u<<16|v
		total += t[i].split
	}
	t[0].split += outcomes*columnHeight - total // what rounding lost

	var short, tall []int
	place := func(i int) {
		if t[i].split < columnHeight {
			short = append(short, i)
		} else {
			tall = append(tall, i)
		}
	}
	for i := range t {
		place(i)
	}
	for len(short) > 0 {
		taker, giver := short[0], tall[0]
		short, tall = short[1:], tall[1:]
		t[taker].outcome[1] = t[giver].outcome[0]
		t[giver].split -= columnHeight - t[taker].split
		place(giver)
	}
	return t
})

// weight returns the chance of the bits u and v, in units of 2^-32.
func weight(u, v uint32) uint64 {
	chance, whole := uint64(1), uint64(1)
	for level := range levels {
		chance *= percent[u>>level&1][v>>level&1]
		whole *= 100
	}
	return (chance<<32 + whole/2) / whole
}
