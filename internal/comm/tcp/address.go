package tcp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// guard runs before a socket is bound or connected, and sees the address that a
// name has resolved to. Nothing reaches the network if it refuses.
func (c Config) guard(_, address string, _ syscall.RawConn) error {
	if !c.loopbackOnly() {
		return nil
	}
	if at, err := netip.ParseAddrPort(address); err == nil && at.Addr().IsLoopback() {
		return nil
	}
	return refusal(address + " is not a loopback address; give --secret-file, or --insecure on a network that you trust")
}

func (c Config) listen(ctx context.Context, host string, port int) (net.Listener, error) {
	config := net.ListenConfig{Control: c.guard}
	return config.Listen(ctx, "tcp", net.JoinHostPort(host, strconv.Itoa(port)))
}

// bindHost returns the host to listen on so as to be reached at host; "" is all
// interfaces. What a name means here says little about what it means to others:
// Debian maps a host's own name to 127.0.1.1.
func (c Config) bindHost(host string) string {
	if _, err := netip.ParseAddr(host); err == nil || c.loopbackOnly() || strings.EqualFold(host, "localhost") {
		return host
	}
	return ""
}

func (c Config) listenAsCoordinator(ctx context.Context) (net.Listener, error) {
	host, port, _ := net.SplitHostPort(c.Coordinator)
	number, _ := strconv.Atoi(port)
	listener, err := c.listen(ctx, c.bindHost(host), number)
	if err != nil {
		why := brief(err)
		if errors.Is(err, syscall.EADDRINUSE) {
			why += "; choose another port, and check that only one process is rank 0"
		} else if errors.Is(err, syscall.EADDRNOTAVAIL) {
			why += "; the coordinator must be the host that runs rank 0"
		}
		return nil, fmt.Errorf("rank 0 cannot listen at the coordinator's address %s: %s", c.Coordinator, why)
	}
	return listener, nil
}

// listenAsPeer returns this rank's listener and the address for others to dial.
// The coordinator was reached from local.
func (c Config) listenAsPeer(ctx context.Context, local netip.Addr) (net.Listener, string, error) {
	host, port, err := c.advertised(local)
	if err != nil {
		return nil, "", err
	}
	bind := c.bindHost(host)
	if ip, err := netip.ParseAddr(bind); err == nil && !c.loopbackOnly() && !isOwn(ip) {
		bind = "" // translated on the way here
	}
	last := c.Port
	if c.Port != 0 {
		last += max(c.Ports, 1) - 1
	}
	for try := c.Port; try <= last; try++ {
		var listener net.Listener
		if listener, err = c.listen(ctx, bind, try); err == nil {
			if port == "" {
				_, port, _ = net.SplitHostPort(listener.Addr().String())
			}
			return listener, net.JoinHostPort(host, port), nil
		}
	}
	if last > c.Port {
		return nil, "", fmt.Errorf("cannot listen on any port from %d to %d: %s", c.Port, last, brief(err))
	}
	return nil, "", fmt.Errorf("cannot listen on %s: %s", net.JoinHostPort(bind, strconv.Itoa(c.Port)), brief(err))
}

// advertised returns the host that others dial, and the port if it is given.
func (c Config) advertised(local netip.Addr) (host, port string, err error) {
	if c.Advertise == "" {
		coordinator, _, _ := net.SplitHostPort(c.Coordinator)
		if local.IsLoopback() && c.bindHost(coordinator) == "" {
			return "", "", nil // on the coordinator's host, wherever others find that
		}
		return local.String(), "", nil
	}
	if host, port, err := net.SplitHostPort(c.Advertise); err == nil {
		return host, port, nil
	}
	card, missing := net.InterfaceByName(c.Advertise)
	if missing == nil {
		host, err = interfaceAddress(card, local.Is4())
		return host, "", err
	}
	return strings.Trim(c.Advertise, "[]"), "", nil
}

// interfaceAddress prefers the family in which the coordinator was reached.
func interfaceAddress(card *net.Interface, want4 bool) (string, error) {
	addresses, err := card.Addrs()
	if err != nil {
		return "", fmt.Errorf("interface %s: %w", card.Name, err)
	}
	var best netip.Addr
	for _, ip := range ipsOf(addresses) {
		if !ip.IsLinkLocalUnicast() && (!best.IsValid() || ip.Is4() == want4 && best.Is4() != want4) {
			best = ip
		}
	}
	if !best.IsValid() {
		return "", fmt.Errorf("interface %s has no address that other hosts can dial", card.Name)
	}
	return best.String(), nil
}

func isOwn(ip netip.Addr) bool {
	addresses, err := net.InterfaceAddrs()
	return err != nil || ip.IsLoopback() || slices.Contains(ipsOf(addresses), ip.WithZone(""))
}

func ipsOf(addresses []net.Addr) (ips []netip.Addr) {
	for _, a := range addresses {
		if prefix, err := netip.ParsePrefix(a.String()); err == nil {
			ips = append(ips, prefix.Addr())
		}
	}
	return ips
}

func ipOf(a net.Addr) netip.Addr {
	at, _ := netip.ParseAddrPort(a.String())
	return at.Addr().Unmap()
}
