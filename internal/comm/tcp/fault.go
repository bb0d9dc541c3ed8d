package tcp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"unicode"
)

// A Fault is a failure that is laid to a rank.
type Fault struct {
	Rank  int // or missingRanks
	Cause string
}

// missingRanks stands for the ranks that never joined, which the cause names.
const missingRanks = -1

func (f *Fault) Error() string {
	if f.Rank == missingRanks {
		return f.Cause
	}
	return fmt.Sprintf("rank %d: %s", f.Rank, f.Cause)
}

func faultf(rank int, format string, args ...any) *Fault {
	return &Fault{rank, fmt.Sprintf(format, args...)}
}

// faultPayload encodes err, which is self's own unless it is a Fault.
func faultPayload(self int, err error) []byte {
	fault, ok := errors.AsType[*Fault](err)
	if !ok {
		fault = &Fault{self, err.Error()}
	}
	payload := append(binary.LittleEndian.AppendUint32(nil, uint32(fault.Rank)), fault.Cause...)
	return payload[:min(len(payload), maxPayload)]
}

// blame explains the error that self met in reading from peer.
func blame(self, peer int, err error) *Fault {
	if fault, ok := errors.AsType[*Fault](err); ok {
		return fault
	}
	// Package tls reports a record that fails its check as an alert, at both ends.
	op, _ := errors.AsType[*net.OpError](err)
	if errors.Is(err, errBadFrame) || op != nil && (op.Op == "local error" || op.Op == "remote error") {
		return faultf(peer, "its link to rank %d is corrupt (%s)", self, brief(err))
	}
	return faultf(peer, "rank %d lost the connection to it (%s); it was killed, or the link was cut", self, brief(err))
}

// brief drops the addresses with which package net prefixes its errors.
func brief(err error) string {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return "closed by the other end"
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err.Error()
	}
	return err.Error()
}

// printable makes a peer's text one line that is safe on a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, text)
}

// nameRanks writes ascending ranks as "rank 3" or "ranks 1, 4-9".
func nameRanks(ranks []int) string {
	if len(ranks) == 1 {
		return fmt.Sprint("rank ", ranks[0])
	}
	var runs []string
	for len(ranks) > 0 {
		n := 1
		for n < len(ranks) && ranks[n] == ranks[0]+n {
			n++
		}
		if n < 4 {
			n = 1
			runs = append(runs, fmt.Sprint(ranks[0]))
		} else {
			runs = append(runs, fmt.Sprintf("%d-%d", ranks[0], ranks[n-1]))
		}
		ranks = ranks[n:]
	}
	return "ranks " + strings.Join(runs, ", ")
}
