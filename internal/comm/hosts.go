package comm

import "slices"

// maxLocalShards bounds what a wrong count from another host can make this one allocate.
const maxLocalShards = 1 << 16

// Members returns the ends of the shards in this process, which meet in local.
// If hosts is not nil, they form one group with the shards of every host, numbered
// in the order of the hosts; all hosts call Members together, each with any number of shards.
func Members(local *Memory, hosts Transport) ([]Transport, error) {
	members := make([]Transport, len(local.posted[0]))
	for i := range members {
		members[i] = local.Member(i)
	}
	if hosts == nil {
		return members, nil
	}
	var count Writer
	count.Int(int64(len(members)))
	counts, err := hosts.AllToAll(slices.Repeat([][]byte{count}, hosts.Shards()))
	if err != nil {
		return nil, err
	}
	first := []int{0}
	for host := range counts {
		message := Reader(counts[host])
		theirs := message.Int()
		require(theirs >= 1 && theirs <= maxLocalShards)
		first = append(first, first[host]+int(theirs))
	}
	if first[len(counts)] == len(counts) {
		return []Transport{hosts}, nil
	}
	r := &relay{hosts: hosts, first: first, out: make([][][]byte, len(members)), in: make([][][]byte, len(members))}
	for i, m := range members {
		r.in[i] = make([][]byte, first[len(counts)])
		members[i] = &relayed{r, m, make([][]byte, len(members))}
	}
	return members, nil
}

// A relay carries the messages of all shards of one host in one message to each other host.
type relay struct {
	hosts   Transport
	first   []int      // by host: its first shard
	out, in [][][]byte // by local shard, then by any shard
	bundles [2][][]byte
	swaps   int
}

type relayed struct {
	*relay
	local   Transport
	nothing [][]byte
}

func (e *relayed) Shard() int  { return e.first[e.hosts.Shard()] + e.local.Shard() }
func (e *relayed) Shards() int { return e.first[e.hosts.Shards()] }

// AllToAll uses the local group only to wait: for all to post, then for the first shard to carry.
func (e *relayed) AllToAll(out [][]byte) ([][]byte, error) {
	e.out[e.local.Shard()] = out
	if _, err := e.local.AllToAll(e.nothing); err != nil {
		return nil, err
	}
	if e.local.Shard() == 0 {
		if err := e.carry(); err != nil {
			return nil, err
		}
	}
	_, err := e.local.AllToAll(e.nothing)
	return e.in[e.local.Shard()], err
}

func (r *relay) carry() error {
	self := r.hosts.Shard()
	r.swaps++
	if r.bundles[r.swaps&1] == nil {
		r.bundles[r.swaps&1] = make([][]byte, r.hosts.Shards())
	}
	bundles := r.bundles[r.swaps&1]
	for host := range bundles {
		bundle := Writer(bundles[host][:0])
		for from, out := range r.out {
			for to, message := range out[r.first[host]:r.first[host+1]] {
				if host == self {
					r.in[to][r.first[self]+from] = message
				} else {
					bundle.Bytes(message)
				}
			}
		}
		bundles[host] = bundle
	}
	arrived, err := r.hosts.AllToAll(bundles)
	for host := 0; err == nil && host < len(arrived); host++ {
		bundle := Reader(arrived[host])
		for from := r.first[host]; host != self && from < r.first[host+1]; from++ {
			for _, in := range r.in {
				in[from] = bundle.Bytes()
			}
		}
	}
	return err
}
