package ids

import "slices"

// Words are a few names that are to be noticed among many, at little cost for the others.
type Words struct {
	words []string
	// sizes has, by their first byte, a bit for the size of each word.
	sizes [256]uint32
}

// Add adds a word. The empty one is left out.
func (w *Words) Add(word string) {
	if word != "" {
		w.words = append(w.words, word)
		w.sizes[word[0]] |= 1 << (len(word) % 32)
	}
}

// MayHave reports whether a name that is not empty starts as one of the words, and has its size.
func (w *Words) MayHave(name []byte) bool { return w.sizes[name[0]]>>(len(name)%32)&1 != 0 }

// Waiting returns a place in the sequence of the ids that are no small numbers.
func (b *Batch) Waiting() int { return len(b.pending) }

// HasAny reports whether one of words is among the names that AddNameLines has added since a place that Waiting gave.
func (b *Batch) HasAny(since int, words *Words) bool {
	for _, id := range b.pending[since:] {
		if words.sizes[b.text[id.value]]>>(id.size%32)&1 != 0 && slices.Contains(words.words, string(b.text[id.value:][:id.size])) {
			return true
		}
	}
	return false
}
