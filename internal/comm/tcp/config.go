package tcp

import (
	"cmp"
	"fmt"
	"net"
	"strconv"
	"time"
)

// Defaults and limits of a Config.
const (
	DefaultJoinTimeout = 5 * time.Minute
	DefaultSilence     = 15 * time.Second
	MinSecret          = 32 // bytes
	MaxRanks           = 1 << 16
)

const maxPort = 1<<16 - 1

// A Config says how one rank finds the others.
type Config struct {
	// Coordinator is HOST:PORT. Rank 0 listens there: on all interfaces if HOST
	// is a name other than localhost and more than loopback is allowed.
	Coordinator string
	Rank, Ranks int
	// Secret is the job's. If it is nil, only loopback is used and only this
	// user's processes are let in, unless Insecure.
	Secret   []byte
	Insecure bool
	// Advertise is the address, host name or interface that the other ranks
	// dial, or HOST:PORT if a port is forwarded to this rank. The default is the
	// address that reaches the coordinator. Rank 0 has no use for it.
	Advertise string
	// This rank listens on the first free one of Ports ports (at least one) from
	// Port on, or on any if Port is 0. Rank 0 has no use for them.
	Port, Ports int
	// JoinTimeout is how long to wait for the other ranks to start.
	JoinTimeout time.Duration
	// Silence is how long a peer may send nothing before it is taken for dead.
	Silence time.Duration
	// Agree lists what must be the same on all ranks.
	Agree []Fact
}

// A Fact is something that ranks must agree on, such as an option.
type Fact struct{ Name, Value string }

// settled checks c and fills in its defaults.
func (c Config) settled() (Config, error) {
	host, port, err := net.SplitHostPort(c.Coordinator)
	number, _ := strconv.Atoi(port)
	switch {
	case err != nil || host == "" || number < 1 || number > maxPort:
		return c, fmt.Errorf("the coordinator %q is not HOST:PORT with a port from 1 to %d", c.Coordinator, maxPort)
	case c.Ranks < 1 || c.Ranks > MaxRanks:
		return c, fmt.Errorf("a job has from 1 to %d ranks, not %d", MaxRanks, c.Ranks)
	case c.Rank < 0 || c.Rank >= c.Ranks:
		return c, fmt.Errorf("there is no rank %d: a job of %d has ranks 0 to %d", c.Rank, c.Ranks, c.Ranks-1)
	case c.Secret != nil && len(c.Secret) < MinSecret:
		return c, fmt.Errorf("the secret has %d bytes; it needs at least %d random ones", len(c.Secret), MinSecret)
	case c.Port < 0 || c.Port > maxPort || c.Ports < 0 || c.Ports > maxPort+1-c.Port:
		return c, fmt.Errorf("the ports to listen on must lie between 1 and %d", maxPort)
	case c.JoinTimeout < 0 || c.Silence < 0:
		return c, fmt.Errorf("a timeout of %v is negative", min(c.JoinTimeout, c.Silence))
	}
	c.JoinTimeout = cmp.Or(c.JoinTimeout, DefaultJoinTimeout)
	c.Silence = max(cmp.Or(c.Silence, DefaultSilence), tick)
	c.Agree = portable(c.Agree)
	return c, nil
}

func (c Config) protection() protection {
	switch {
	case c.Secret != nil:
		return byJobSecret
	case c.Insecure:
		return unprotected
	}
	return byUserSecret
}

func (c Config) loopbackOnly() bool { return c.protection() == byUserSecret }
