package main

import (
	"errors"
	"io/fs"
	"strconv"
	"strings"

	"github.com/evariste/evariste/cmd/evariste/internal/bytesize"
	"github.com/evariste/evariste/concbuf"
)

// A byteCount is a flag that takes a number of bytes, with an optional unit.
type byteCount int

func (b *byteCount) String() string { return strconv.Itoa(int(*b)) }
func (*byteCount) Type() string     { return "BYTES" }

func (b *byteCount) Set(text string) error {
	n, err := bytesize.Parse(text)
	*b = byteCount(n)
	return err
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
	if n == 0 {
		return errors.New("nobody could use such a file; want permissions such as 600")
	}
	*m = modeFlag(n)
	return nil
}
