package tcp

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"
)

const maxRedial = 250 * time.Millisecond

// A joiner is a group that is still making its links. Those it has are already
// watched, so a fault during the join spreads like any other.
type joiner struct {
	*Group
	security *tls.Config
	deadline time.Time
}

// Join returns once all ranks are linked to each other. Cancelling ctx, then or
// later, fails the job with its cause. The caller ends the group with Close or Fail.
func Join(ctx context.Context, c Config) (*Group, error) {
	c, err := c.settled()
	if err != nil {
		return nil, err
	}
	secret := c.Secret
	if c.protection() == byUserSecret {
		if secret, err = userSecret(userSecretPlaces()); err != nil {
			return nil, err
		}
	}
	security, err := tlsConfig(secret)
	if err != nil {
		return nil, err
	}
	g := newGroup(ctx, c)
	j := &joiner{g, security, time.Now().Add(c.JoinTimeout)}
	go g.watch()
	if c.Rank == 0 {
		err = j.coordinate()
	} else {
		err = j.register()
	}
	if err == nil {
		_, err = g.AllToAll(make([][]byte, c.Ranks)) // returns when every rank has all its links
	}
	if err != nil {
		g.cancel(err)
		return nil, g.stopped()
	}
	g.exchanges.Store(0)
	g.waiting.Store(0)
	return g, nil
}

// overdue is the error when the join's time is up.
func (j *joiner) overdue(r joinStatus) error {
	text := fmt.Sprintf("%s did not join within %v", r.Missing, j.config.JoinTimeout)
	if r.Hint != "" {
		text += "; " + r.Hint
	}
	return &Fault{missingRanks, printable(text)}
}

// A busy is a refusal that may not last, since the job that gave it may be ending.
type busy string

func (b busy) Error() string { return string(b) }

// dial tries to open a link until it is refused or the deadline has passed.
func (j *joiner) dial(address string, deadline time.Time, introduce func(net.Conn) hello) (*channel, error) {
	ctx, cancel := context.WithDeadline(j.ctx, deadline)
	defer cancel()
	var last error
	var busySince time.Time
	for wait := time.Millisecond; ; wait = min(2*wait, maxRedial) {
		c, err := j.dialOnce(ctx, address, introduce)
		if err == nil {
			return c, nil
		}
		if why, ok := errors.AsType[refusal](err); ok {
			return nil, why
		}
		if why, ok := errors.AsType[busy](err); ok {
			if busySince.IsZero() {
				busySince = time.Now()
			} else if time.Since(busySince) > j.config.Silence {
				return nil, refusal(why)
			}
		}
		if last == nil || time.Now().Before(deadline) { // the deadline itself explains nothing
			last = err
		}
		if !pause(ctx, wait) {
			return nil, last
		}
	}
}

func (j *joiner) dialOnce(ctx context.Context, address string, introduce func(net.Conn) hello) (*channel, error) {
	dialer := net.Dialer{Timeout: j.config.Silence, Control: j.config.guard}
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	c := newChannel(conn, j.config.Silence)
	stop := context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })
	err = j.present(c, introduce)
	if !stop() && err == nil {
		err = ctx.Err()
	}
	if err != nil {
		c.socket.hangUp()
		return nil, err
	}
	return c.established(), nil
}

func (j *joiner) present(c *channel, introduce func(net.Conn) hello) error {
	if err := c.greet(j.config.protection()); err != nil {
		return err
	}
	err := c.secure(j.security, tls.Client)
	if errors.Is(err, errWrongSecret) && j.config.protection() == byUserSecret {
		return errOtherUser
	}
	if err != nil {
		return err
	}
	if err := writeHandshake(c, introduce(c.socket)); err != nil {
		return err
	}
	switch a, err := readHandshake[answer](&c.decoder); {
	case err != nil || a.Refusal == "":
		return err
	case a.Retry:
		return busy(printable(a.Refusal))
	default:
		return refusal(printable(a.Refusal))
	}
}

// pause sleeps, and reports whether ctx is still live.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
