package tcp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
)

// A frame is, in little-endian order:
//
//	u8   kind
//	u32  length of the payload, at most maxPayload
//	u64  bytes of the same message in later frames; 0 unless the kind is data
//	u32  CRC-32C of the payload
//	u32  CRC-32C of the 17 bytes above
//	     payload
const (
	headerSize = 21
	maxPayload = 64<<10 - headerSize // a full frame fills four TLS records
)

type kind uint8

const (
	kindData      kind = iota + 1 // a piece of a message
	kindHandshake                 // a hello or its answer, in JSON
	kindHeartbeat
	kindFault // i32 rank, then the cause as text
	kindGoodbye
)

var (
	castagnoli  = crc32.MakeTable(crc32.Castagnoli)
	errBadFrame = errors.New("bad frame")
	errTooEarly = fmt.Errorf("%w: a message out of step", errBadFrame)
	errGoodbye  = errors.New("goodbye")
)

type header struct {
	kind   kind
	length int
	later  int
	sum    uint32
}

func appendFrame(b []byte, k kind, payload []byte, later int) []byte {
	start := len(b)
	b = append(b, byte(k))
	b = binary.LittleEndian.AppendUint32(b, uint32(len(payload)))
	b = binary.LittleEndian.AppendUint64(b, uint64(later))
	b = binary.LittleEndian.AppendUint32(b, crc32.Checksum(payload, castagnoli))
	b = binary.LittleEndian.AppendUint32(b, crc32.Checksum(b[start:], castagnoli))
	return append(b, payload...)
}

// A decoder reads frames, and puts messages together from them.
type decoder struct {
	from    io.Reader
	scratch [headerSize]byte
}

func (d *decoder) header() (header, error) {
	b := d.scratch[:]
	if _, err := io.ReadFull(d.from, b); err != nil {
		return header{}, err
	}
	k, length, later := kind(b[0]), binary.LittleEndian.Uint32(b[1:]), binary.LittleEndian.Uint64(b[5:])
	switch {
	case crc32.Checksum(b[:17], castagnoli) != binary.LittleEndian.Uint32(b[17:]):
		return header{}, fmt.Errorf("%w: wrong checksum of the header", errBadFrame)
	case k < kindData || k > kindGoodbye:
		return header{}, fmt.Errorf("%w: unknown kind %d", errBadFrame, k)
	case length > maxPayload || later > math.MaxInt/2 || later > 0 && (k != kindData || length == 0):
		return header{}, fmt.Errorf("%w: %d bytes with %d to follow", errBadFrame, length, later)
	}
	return header{k, int(length), int(later), binary.LittleEndian.Uint32(b[13:])}, nil
}

// payload appends the frame's payload to b. Whatever size the header announces,
// b grows to at most four times what has arrived, and a frame.
func (d *decoder) payload(h header, b []byte) ([]byte, error) {
	start, end := len(b), len(b)+h.length
	if end > cap(b) {
		whole := end + h.later
		b = append(make([]byte, 0, min(whole+whole/8, 4*start+maxPayload)), b...)
	}
	b = b[:end]
	if _, err := io.ReadFull(d.from, b[start:]); err != nil {
		return nil, err
	}
	if crc32.Checksum(b[start:], castagnoli) != h.sum {
		return nil, fmt.Errorf("%w: wrong checksum", errBadFrame)
	}
	return b, nil
}

// message reads the next message into the buffer that is offered for its size.
// A peer's final frame comes back as errGoodbye or a *Fault.
func (d *decoder) message(buffer func(size int) []byte) ([]byte, error) {
	var message []byte
	for due := 0; ; {
		h, err := d.header()
		if err != nil {
			return nil, err
		}
		if h.kind != kindData {
			if err := d.control(h); err != nil {
				return nil, err
			}
			continue
		}
		if due == 0 {
			message = buffer(h.length + h.later)
		} else if h.length+h.later != due {
			return nil, fmt.Errorf("%w: a piece of a message is missing", errBadFrame)
		}
		if message, err = d.payload(h, message); err != nil || h.later == 0 {
			return message, err
		}
		due = h.later
	}
}

func (d *decoder) control(h header) error {
	payload, err := d.payload(h, nil)
	switch {
	case err != nil:
		return err
	case h.kind == kindHeartbeat:
		return nil
	case h.kind == kindGoodbye:
		return errGoodbye
	case h.kind == kindFault && len(payload) >= 4:
		return &Fault{int(int32(binary.LittleEndian.Uint32(payload))), printable(string(payload[4:]))}
	}
	return fmt.Errorf("%w: kind %d is out of place", errBadFrame, h.kind)
}
