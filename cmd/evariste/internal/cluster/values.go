package cluster

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/evariste/evariste/cmd/evariste/internal/bytesize"
	"github.com/evariste/evariste/protocol"
)

type duration struct{ time.Duration }

func (d *duration) UnmarshalText(text []byte) (err error) {
	d.Duration, err = time.ParseDuration(string(text))
	if err != nil || d.Duration <= 0 {
		return fmt.Errorf(`%q is no time: want one above 0 with a unit, in quotes, such as "500ms" or "2m"`, text)
	}
	return nil
}

type size struct{ bytes int }

func (s *size) UnmarshalText(text []byte) (err error) {
	s.bytes, err = bytesize.Parse(strings.ReplaceAll(string(text), "_", ""))
	if err == nil && (s.bytes < 1 || s.bytes > protocol.MaxValue) {
		err = errors.New("want 1 byte to 1GiB")
	}
	if err != nil {
		return fmt.Errorf("%q is no size: %w", text, err)
	}
	return nil
}

// sizeText writes a size in the largest unit that divides it.
func sizeText(bytes int) string {
	unit := ""
	for _, larger := range []string{"KiB", "MiB", "GiB"} {
		if bytes%1024 == 0 {
			bytes, unit = bytes/1024, larger
		}
	}
	return strconv.Itoa(bytes) + unit
}

type address struct{ text string }

func (a *address) UnmarshalText(text []byte) error {
	a.text = strings.TrimSpace(string(text))
	return checkAddress(a.text)
}

func checkAddress(text string) error {
	host, port, err := net.SplitHostPort(text)
	number, portErr := strconv.ParseUint(port, 10, 16)
	odd := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"\/`, r) }
	if err != nil || portErr != nil || number == 0 || host == "" || strings.ContainsFunc(host, odd) {
		return fmt.Errorf("%q is no address: want HOST:PORT with a port from 1 to 65535, such as 10.0.0.7:7400 or [::1]:7400", text)
	}
	if net.ParseIP(host).IsUnspecified() {
		return fmt.Errorf("%q is no address that a peer can call; to listen on all of a machine's, run the node with --listen", text)
	}
	return nil
}

// numericHost matches what can only be meant as an IP address: numbers and dots, or anything with a colon.
var numericHost = regexp.MustCompile(`(?i)^(0x[0-9a-f]+|[0-9.])+$|:`)

// checkHostTypo refuses a host such as 127.0.0.256, which would be looked up as a name. It is only for
// new clusters: in a file, 127.1 may work with the system's resolver, and a wrong host counts as one fault.
func checkHostTypo(address string) error {
	host, _, _ := net.SplitHostPort(address) // checkAddress explains a failure
	if _, err := netip.ParseAddr(host); err != nil && numericHost.MatchString(host) {
		return fmt.Errorf("%q is no address: want a host's name, four numbers from 0 to 255 without leading zeros, or IPv6 in brackets", address)
	}
	return nil
}
