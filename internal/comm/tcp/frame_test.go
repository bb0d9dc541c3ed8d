package tcp

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"testing"
)

func noBuffer(int) []byte { return nil }

func decode(stream []byte) ([]byte, error) {
	return (&decoder{from: bytes.NewReader(stream)}).message(noBuffer)
}

func twoPieces() []byte {
	stream := appendFrame(nil, kindData, []byte("ab"), 1)
	stream = appendFrame(stream, kindHeartbeat, nil, 0)
	return appendFrame(stream, kindData, []byte("c"), 0)
}

func TestAnyFlippedBitOrCutIsCaught(t *testing.T) {
	if got, err := decode(twoPieces()); err != nil || string(got) != "abc" {
		t.Fatalf("got %q, %v", got, err)
	}
	for bit := range 8 * len(twoPieces()) {
		stream := twoPieces()
		if _, err := decode(stream[:bit/8]); err == nil {
			t.Errorf("a cut at byte %d passed", bit/8)
		}
		stream[bit/8] ^= 1 << (bit % 8)
		if _, err := decode(stream); !errors.Is(err, errBadFrame) {
			t.Errorf("bit %d: %v", bit, err)
		}
	}
}

func TestFramesOutOfBounds(t *testing.T) {
	x := []byte("x")
	for name, stream := range map[string][]byte{
		"unknown kind":     appendFrame(nil, kindGoodbye+1, nil, 0),
		"too long":         appendFrame(nil, kindData, make([]byte, maxPayload+1), 0),
		"endless":          appendFrame(nil, kindData, x, math.MaxInt),
		"no progress":      appendFrame(nil, kindData, nil, 1),
		"control in parts": appendFrame(nil, kindFault, x, 1),
		"short fault":      appendFrame(nil, kindFault, x, 0),
		"late handshake":   appendFrame(nil, kindHandshake, x, 0),
		"lost piece":       appendFrame(appendFrame(nil, kindData, x, 2), kindData, x, 0),
	} {
		if _, err := decode(stream); !errors.Is(err, errBadFrame) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestSizesPast32BitsCostOnlyWhatArrives(t *testing.T) {
	const later = 5 << 30
	stream := appendFrame(appendFrame(nil, kindData, []byte("a"), later), kindData, []byte("b"), later-1)
	if _, err := decode(stream); !errors.Is(err, io.EOF) {
		t.Errorf("got %v, want a wait for the rest", err)
	}
	d := decoder{from: bytes.NewReader(stream)}
	h := must(d.header())
	if got := must(d.payload(h, nil)); h.later != later || cap(got) > maxPayload {
		t.Errorf("%d bytes announced, %d allocated", h.later, cap(got))
	}
}

// FuzzFrames reads its input as a stream, and also as a recipe for frames with
// right checksums, which a fuzzer would seldom hit upon.
func FuzzFrames(f *testing.F) {
	f.Add(twoPieces())
	f.Add([]byte("\x01\x02\x01ab\x03\x00\x00\x01\x01\x00c\x04\x05\x00\x01\x00\x00\x00\n"))
	f.Fuzz(func(t *testing.T, input []byte) {
		var framed []byte
		for rest := input; len(rest) >= 3; {
			end := min(3+int(rest[1]), len(rest))
			framed = appendFrame(framed, kind(rest[0]%8), rest[3:end], int(rest[2])<<(rest[0]/8*2))
			rest = rest[end:]
		}
		for _, stream := range [][]byte{input, framed} {
			d := decoder{from: bytes.NewReader(stream)}
			for {
				message, err := d.message(noBuffer)
				if cap(message) > 4*len(stream)+maxPayload {
					t.Fatalf("%d bytes held for a stream of %d", cap(message), len(stream))
				}
				if err != nil {
					wantOneLine(t, blame(0, 1, err).Error())
					break
				}
				if again, err := decode(appendFrame(nil, kindData, message, 0)); len(message) <= maxPayload && (err != nil || !bytes.Equal(again, message)) {
					t.Fatalf("%q came back as %q, %v", message, again, err)
				}
			}
		}
	})
}

func FuzzHello(f *testing.F) {
	config := Config{Ranks: 2, Agree: []Fact{{"-k", "8"}}}
	f.Add(must(json.Marshal(hello{Rank: 1, Ranks: 2, Facts: config.Agree})))
	f.Add([]byte(`{"Ranks":2,"Facts":[{"Name":"-k","Value":"8"},{"Name":"\n"}]}`))
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, stream := range [][]byte{input, appendFrame(nil, kindHandshake, input, 0)} {
			h, err := readHandshake[hello](&decoder{from: bytes.NewReader(stream)})
			if err != nil {
				continue
			}
			cause := h.disagreement(config)
			wantOneLine(t, cause)
			if same := h.Ranks == 2 && len(h.Facts) == 1 && h.Facts[0] == config.Agree[0]; same != (cause == "") {
				t.Errorf("%+v: %q", h, cause)
			}
		}
	})
}

func wantOneLine(t *testing.T, text string) {
	if bytes.ContainsAny([]byte(text), "\n\r\x1b") {
		t.Errorf("%q is not one plain line", text)
	}
}
