package mesh

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/evariste/evariste/protocol"
)

// Each direction of a connection is a greeting and then records. Numbers are little-endian.
//
//	greeting  magic, version (2 bytes), length (2 bytes), a hello as JSON
//	record    kind (1 byte), length (3 bytes), that many bytes
//
// Frames carry no round number: the r-th is that of round r. Later versions must keep
// the greeting's first three fields.
const (
	magic       = "evariste"
	wireVersion = 1
	maxHello    = 32 << 10
	headerSize  = 4
)

type kind byte

const (
	kindFrame    kind = 1 + iota
	kindReady         // the sender is connected to all its peers
	kindFinished      // it has finished, and its frames are empty from now on
	kindLeaving       // it stops without having finished
)

type hello struct {
	From  int               `json:"from"`
	To    int               `json:"to"`
	Terms map[string]string `json:"terms"`
}

func (h hello) marshal() []byte {
	body, _ := json.Marshal(h) // numbers and strings cannot fail
	b := binary.LittleEndian.AppendUint16([]byte(magic), wireVersion)
	return append(binary.LittleEndian.AppendUint16(b, uint16(len(body))), body...)
}

func readHello(r io.Reader) (h hello, _ error) {
	var head [len(magic) + 4]byte
	if err := readFull(r, head[:]); err != nil {
		return h, err
	}
	if string(head[:len(magic)]) != magic {
		return h, fmt.Errorf("%w: it starts with %q", ErrMalformed, head)
	}
	body := make([]byte, binary.LittleEndian.Uint16(head[len(magic)+2:]))
	if err := readFull(r, body); err != nil {
		return h, err
	}
	if v := binary.LittleEndian.Uint16(head[len(magic):]); v != wireVersion {
		return h, fmt.Errorf("%w: the mesh's version is %d there and %d here", ErrMismatch, v, wireVersion)
	}
	if err := json.Unmarshal(body, &h); err != nil {
		return h, fmt.Errorf("%w: its greeting: %.100q", ErrMalformed, err.Error())
	}
	return h, nil
}

// answers checks a peer's hello against the one that it was sent. What a peer says is
// quoted and cut short, since it ends up in logs.
func (h hello) answers(sent hello) error {
	all := maps.Clone(sent.Terms)
	maps.Copy(all, h.Terms)
	var differences []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if theirs, ours := h.Terms[name], sent.Terms[name]; theirs != ours && len(differences) < 8 {
			for len(theirs) > 80 && len(ours) > 40 && theirs[:40] == ours[:40] { // skip to where long ones differ
				theirs, ours = "..."+theirs[20:], "..."+ours[20:]
			}
			differences = append(differences, fmt.Sprintf("%.80q is %.80q there and %.80q here", name, theirs, ours))
		}
	}
	switch {
	case differences != nil:
		return fmt.Errorf("%w: %s", ErrMismatch, strings.Join(differences, ", "))
	case h.From != sent.To || h.To != sent.From:
		return fmt.Errorf("%w: it claims to be node %d, calling node %d", ErrIdentity, h.From, h.To)
	}
	return nil
}

func appendRecord(b []byte, k kind, payload []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(b, uint32(len(payload))<<8|uint32(k)), payload...)
}

// readHeader uses room, which has headerSize bytes.
func readHeader(r io.Reader, room []byte) (k kind, length int, _ error) {
	if err := readFull(r, room); err != nil {
		return 0, 0, err
	}
	k, length = kind(room[0]), int(binary.LittleEndian.Uint32(room)>>8)
	if k < kindFrame || k > kindLeaving || length > protocol.MaxFrame || k != kindFrame && length > 0 {
		return 0, 0, fmt.Errorf("%w: a record of kind %d and %d bytes", ErrMalformed, k, length)
	}
	return k, length, nil
}

func readFull(r io.Reader, b []byte) error {
	if _, err := io.ReadFull(r, b); err != nil {
		return fmt.Errorf("%w: %w", ErrDisconnected, err)
	}
	return nil
}
