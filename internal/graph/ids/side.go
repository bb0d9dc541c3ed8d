package ids

// SetSide makes id the U of every record, or with side 1 the V. No line of b may have come through AddNameLines.
func (b *Batch) SetSide(side int, id []byte) {
	old := *b
	*b = Batch{claim: old.claim, Ends: make([]uint32, 0, len(old.Ends))}
	for end, small := range old.Ends {
		waits := len(old.pending) > 0 && int(old.pending[0].end) == end
		var own pendingID
		if waits {
			own, old.pending = old.pending[0], old.pending[1:]
		}
		switch {
		case end%2 == side:
			b.AddCopy(id)
		case !waits:
			b.AddNumber(uint64(small))
		case own.size == numberSize:
			b.AddNumber(own.value)
		default:
			b.AddCopy(old.text[own.value:][:own.size])
		}
	}
}
