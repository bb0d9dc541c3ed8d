package comm

import (
	"context"
	"slices"

	"cleave/internal/sys/parallel"
)

// A Post lets the workers of a shard write and read messages in parallel. One
// delivery carries a notice for all shards, and letters for single ones.
// On failure or cancellation it aborts to the nearest parallel.Catch.
type Post struct {
	ctx        context.Context
	exchange   Transport
	pool       *parallel.Pool
	drafts     [][]Writer // by worker, then by addressee
	sent       [2]outbox  // the last delivery's messages may still be read
	deliveries int
	notices    []Reader
	letters    []letter
}

// An outbox holds the messages of one delivery.
type outbox struct {
	messages [][]byte // by addressee: its buffer, or bare
	buffers  []Writer
	bare     Writer // for all that get no letter
}

type letter struct {
	from int
	body Reader
}

// NewPost returns a Post for the workers of pool.
func NewPost(ctx context.Context, exchange Transport, pool *parallel.Pool) *Post {
	shards := exchange.Shards()
	p := &Post{ctx: ctx, exchange: exchange, pool: pool, notices: make([]Reader, shards)}
	for range pool.Size() {
		// The spare capacity keeps workers off each other's cache lines.
		p.drafts = append(p.drafts, make([]Writer, shards, shards+3))
	}
	return p
}

// Shard returns the number of this shard.
func (p *Post) Shard() int { return p.exchange.Shard() }

// Shards returns the number of shards.
func (p *Post) Shards() int { return len(p.notices) }

// To returns the letter that a worker is writing to a shard.
func (p *Post) To(worker, shard int) *Writer { return &p.drafts[worker][shard] }

// Deliver sends the letters and the notice, and returns each shard's notice.
// What arrives is valid until the next delivery.
func (p *Post) Deliver(notice []byte) []Reader {
	out := p.nextOutbox()
	out.bare.Bytes(notice)
	for shard := range out.messages {
		out.messages[shard] = out.bare
		if slices.ContainsFunc(p.drafts, func(drafts []Writer) bool { return len(drafts[shard]) > 0 }) {
			p.seal(out, shard, notice)
		}
	}
	return p.swap(out)
}

// SumEach delivers, and returns the sum of the values that the shards have at this one's number.
func (p *Post) SumEach(values []int64) (sum int64) {
	out := p.nextOutbox()
	var notice Writer
	for shard, x := range values {
		notice = notice[:0]
		notice.Int(x)
		p.seal(out, shard, notice)
	}
	for _, theirs := range p.swap(out) {
		sum += theirs.Int()
	}
	return sum
}

// Check aborts if the run has been cancelled. Any worker may call it, during long work between deliveries.
func (p *Post) Check() {
	if err := p.ctx.Err(); err != nil {
		parallel.Abort(err)
	}
}

func (p *Post) nextOutbox() *outbox {
	p.Check()
	p.deliveries++
	out := &p.sent[p.deliveries&1]
	if out.messages == nil {
		out.messages, out.buffers = make([][]byte, p.Shards()), make([]Writer, p.Shards())
	}
	out.bare = out.bare[:0]
	return out
}

// seal makes one message of a notice and the letters to a shard.
func (p *Post) seal(out *outbox, shard int, notice []byte) {
	message := out.buffers[shard][:0]
	message.Bytes(notice)
	for _, drafts := range p.drafts {
		if len(drafts[shard]) > 0 {
			message.Bytes(drafts[shard])
			drafts[shard] = drafts[shard][:0]
		}
	}
	out.buffers[shard], out.messages[shard] = message, message
}

func (p *Post) swap(out *outbox) []Reader {
	in, err := p.exchange.AllToAll(out.messages)
	if err != nil {
		parallel.Abort(err)
	}
	p.letters = p.letters[:0]
	for from := range in {
		message := Reader(in[from])
		p.notices[from] = message.Bytes()
		for message.More() {
			p.letters = append(p.letters, letter{from, message.Bytes()})
		}
	}
	return p.notices
}

// Received returns the size in bytes of the last delivery's letters.
func (p *Post) Received() (size int) {
	for _, l := range p.letters {
		size += len(l.body)
	}
	return size
}

// Read calls next, from several workers, until it has consumed each letter of
// the last delivery. It may be called again.
func (p *Post) Read(next func(worker, from int, body *Reader)) {
	grain := 1
	if p.Received() < 1<<10 {
		grain = len(p.letters) + 1
	}
	p.pool.For(len(p.letters), grain, func(worker, lo, hi int) {
		for _, l := range p.letters[lo:hi] {
			for l.body.More() {
				next(worker, l.from, &l.body)
			}
		}
	})
}

// Sum delivers, and replaces each value by its sum over the shards.
func (p *Post) Sum(values []int64) { p.reduce(values, func(a, b int64) int64 { return a + b }) }

// Max delivers, and replaces each value, none negative, by the shards' largest.
func (p *Post) Max(values []int64) { p.reduce(values, func(a, b int64) int64 { return max(a, b) }) }

func (p *Post) reduce(values []int64, combine func(a, b int64) int64) {
	n := len(values)
	for n > 0 && values[n-1] == 0 { // an idle shard says nothing
		n--
	}
	notice := make(Writer, 0, 2*n)
	for _, x := range values[:n] {
		notice.Int(x)
	}
	clear(values)
	for _, theirs := range p.Deliver(notice) {
		for i := 0; i < len(values) && theirs.More(); i++ {
			values[i] = combine(values[i], theirs.Int())
		}
	}
}

// Trim releases the buffers that a bulk transfer has grown.
func (p *Post) Trim() {
	for _, drafts := range p.drafts {
		clear(drafts)
	}
	p.sent = [2]outbox{}
	p.letters = nil
}
