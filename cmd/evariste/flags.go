package main

import (
	"errors"
	"io/fs"
	"math"
	"strconv"
	"strings"

	"github.com/evariste/evariste/concbuf"
)

// A byteCount is a flag that takes a number of bytes, with an optional binary unit.
type byteCount int

func (b *byteCount) String() string { return strconv.Itoa(int(*b)) }
func (*byteCount) Type() string     { return "BYTES" }

func (b *byteCount) Set(text string) error {
	digits := strings.TrimRight(strings.ToLower(text), "kmgib ")
	unit := strings.TrimSpace(strings.ToLower(text)[len(digits):])
	shift, known := map[string]int{"": 0, "b": 0, "k": 10, "kib": 10, "m": 20, "mib": 20, "g": 30, "gib": 30}[unit]
	n, err := strconv.ParseUint(digits, 10, 63)
	if !known || err != nil || n > math.MaxInt>>shift {
		return errors.New("want a whole number of bytes, KiB, MiB or GiB, such as 4096 or 64KiB")
	}
	*b = byteCount(n << shift)
	return nil
}

type schemeFlag concbuf.Scheme

func (s *schemeFlag) String() string { return concbuf.Scheme(*s).String() }
func (*schemeFlag) Type() string     { return "SCHEME" }

func (s *schemeFlag) Set(text string) error {
	for _, scheme := range []concbuf.Scheme{concbuf.Repetition, concbuf.ECC} {
		if strings.EqualFold(text, scheme.String()) {
			*s = schemeFlag(scheme)
			return nil
		}
	}
	return errors.New("want repetition or ecc")
}

type modeFlag fs.FileMode

func (m *modeFlag) String() string { return strconv.FormatUint(uint64(*m), 8) }
func (*modeFlag) Type() string     { return "MODE" }

func (m *modeFlag) Set(text string) error {
	n, err := strconv.ParseUint(text, 8, 9)
	if err != nil {
		return errors.New("want permissions in octal, such as 644")
	}
	*m = modeFlag(n)
	return nil
}
