package tcp

import (
	"bufio"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

const (
	magic           = "cleave"
	protocolVersion = 1
	readAhead       = 16 << 10
)

// A refusal is a failure to connect that trying again will not mend.
type refusal string

func (r refusal) Error() string { return string(r) }

const (
	errWrongSecret refusal = "it has a different secret; give every rank the same secret file"
	errNeedsSecret refusal = "it has a secret and this rank has none; give every rank the same secret file"
	errHasNoSecret refusal = "it has no secret and this rank has one; give every rank the same secret file"
	errOtherUser   refusal = "it is another user's, or sees another /tmp; choose another port, or give every rank the same --secret-file"
	errOneInsecure refusal = "only one of the two has --insecure; give it to every rank or to none"
)

// A protection is what keeps strangers off a link.
type protection byte

const (
	unprotected protection = iota
	byJobSecret
	byUserSecret
)

var errStranger = errors.New("what answers there is not cleave")

// A channel is a connection that carries frames, under TLS unless it is unprotected.
type channel struct {
	socket *socket
	stream io.ReadWriter
	decoder
}

// newChannel allows the handshake on conn the given time.
func newChannel(conn net.Conn, limit time.Duration) *channel {
	s := newSocket(conn)
	_ = s.SetDeadline(time.Now().Add(limit)) // fails only on a closed socket, as the next read will
	return &channel{socket: s, stream: s, decoder: decoder{from: s}}
}

// established ends the handshake.
func (c *channel) established() *channel {
	_ = c.socket.SetDeadline(time.Time{})
	c.from = bufio.NewReaderSize(c.stream, readAhead)
	return c
}

func preamble(p protection) []byte { return append([]byte(magic), protocolVersion, byte(p)) }

// greet exchanges preambles. They are not authenticated, and serve only to
// explain a refusal: neither end ever adapts to the other's.
func (c *channel) greet(own protection) error {
	ours := preamble(own)
	if _, err := c.socket.Write(ours); err != nil {
		return err
	}
	theirs := make([]byte, len(ours))
	if _, err := io.ReadFull(c.socket, theirs); err != nil {
		return err
	}
	switch version, other := theirs[len(magic)], protection(theirs[len(magic)+1]); {
	case string(theirs[:len(magic)]) != magic:
		return errStranger
	case version != protocolVersion:
		return refusal(fmt.Sprintf("it speaks protocol version %d and this rank %d; run the same cleave on every host", version, protocolVersion))
	case other == own:
		return nil
	case other == byJobSecret:
		return errNeedsSecret
	case own == byJobSecret:
		return errHasNoSecret
	}
	return errOneInsecure
}

// secure starts TLS, unless config is nil. The role is tls.Client or tls.Server.
func (c *channel) secure(config *tls.Config, role func(net.Conn, *tls.Config) *tls.Conn) error {
	if config == nil {
		return nil
	}
	conn := role(c.socket, config)
	c.stream, c.from = conn, conn
	err := conn.Handshake()
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return errWrongSecret
	}
	return err
}

func writeHandshake[T hello | answer](c *channel, value T) error {
	payload, err := json.Marshal(value)
	if err != nil {
		return err
	}
	if len(payload) > maxPayload {
		return refusal(fmt.Sprintf("the options take %d bytes, and only %d can be compared", len(payload), maxPayload))
	}
	_, err = c.stream.Write(appendFrame(nil, kindHandshake, payload, 0))
	return err
}

func readHandshake[T hello | answer](d *decoder) (value T, err error) {
	h, err := d.header()
	if err != nil {
		return value, err
	}
	if h.kind != kindHandshake {
		return value, fmt.Errorf("%w: no handshake", errBadFrame)
	}
	payload, err := d.payload(h, nil)
	if err == nil {
		err = json.Unmarshal(payload, &value)
	}
	return value, err
}
