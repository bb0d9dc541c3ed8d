package tcp

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
)

// A hello opens a link.
type hello struct {
	Rank, Ranks int
	To          int    // the rank that the sender means to reach
	Job         string // empty toward the coordinator, which has yet to name it
	Address     string // where the sender listens; no host means the coordinator's
	Facts       []Fact
}

// An answer acknowledges a hello. A TLS 1.3 client needs it: its handshake ends
// before the server has checked its certificate.
type answer struct {
	Refusal string // empty if the link is accepted
	Retry   bool   // the refusal may not last
}

// A joinStatus is what rank 0 tells a rank that waits, each time it asks.
type joinStatus struct {
	Missing   string // the ranks yet to join, in words
	Hint      string // what may explain their absence
	Job       string // set, with the addresses, once none is missing
	Addresses []string
}

const maxFactValue = 256

// portable shortens values that are long or not plain text, so that they fit a
// hello, survive JSON, and still differ if they did.
func portable(facts []Fact) []Fact {
	facts = slices.Clone(facts)
	for i, f := range facts {
		if len(f.Value) > maxFactValue || printable(f.Value) != f.Value {
			sum := sha256.Sum256([]byte(f.Value))
			facts[i].Value = fmt.Sprintf("%s... (%x)", printable(f.Value[:min(len(f.Value), maxFactValue)]), sum[:8])
		}
	}
	return facts
}

// disagreement returns the first thing in which h differs from rank 0's c, or "".
func (h hello) disagreement(c Config) string {
	const format = "disagrees with rank 0 on %s: it has %s, rank 0 has %s"
	if h.Ranks != c.Ranks {
		return fmt.Sprintf(format, "the number of ranks", strconv.Itoa(h.Ranks), strconv.Itoa(c.Ranks))
	}
	for _, f := range slices.Concat(c.Agree, h.Facts) {
		if theirs, ours := valueOf(h.Facts, f.Name), valueOf(c.Agree, f.Name); theirs != ours {
			return printable(fmt.Sprintf(format, f.Name, theirs, ours))
		}
	}
	return ""
}

func valueOf(facts []Fact, name string) string {
	value := ""
	for _, f := range facts {
		if f.Name == name {
			value += " " + strconv.Quote(f.Value)
		}
	}
	if value == "" {
		return "none"
	}
	return value[1:]
}
