package main

import (
	"errors"
	"math/big"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A plainValue is one of pflag's values, with another way to read it.
type plainValue struct {
	pflag.Value
	set func(value pflag.Value, text string) error
}

func (p plainValue) Set(text string) error { return p.set(p.Value, text) }

var integerType = regexp.MustCompile(`^u?int\d*(Slice)?$`)

// usePlainValues makes a command's flags read integers as decimal, where pflag takes 010 for
// octal, and explain a bad value in words that need no knowledge of Go.
func usePlainValues(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		switch kind := flag.Value.Type(); {
		case integerType.MatchString(kind):
			flag.Value = plainValue{flag.Value, setIntegers}
		case kind == "duration":
			flag.Value = plainValue{flag.Value, setOrSay("want a time with a unit, such as 500ms, 5s or 2m")}
		case kind == "bool":
			flag.Value = plainValue{flag.Value, setOrSay("want true or false, or the flag alone")}
		}
	})
}

// setOrSay sets a value as pflag does, but fails with this advice.
func setOrSay(advice string) func(pflag.Value, string) error {
	return func(value pflag.Value, text string) error {
		if err := value.Set(strings.TrimSpace(text)); err != nil {
			return errors.New(advice)
		}
		return nil
	}
}

// leadingZeros has the sign and the digits of a decimal number that Go would take for octal.
var leadingZeros = regexp.MustCompile(`^([+-]?)(?:0_?)+(\d[\d_]*)$`)

// setIntegers sets an integer, or a list of them. They are written as in Go, with
// underscores and 0x, 0o or 0b, except that a leading zero means nothing.
func setIntegers(value pflag.Value, text string) error {
	items, advice := []string{text}, "want a whole number, such as 4"
	if strings.HasSuffix(value.Type(), "Slice") {
		items, advice = strings.Split(text, ","), "want whole numbers with commas between them, such as 3,1,1"
	}
	for i, item := range items {
		item = leadingZeros.ReplaceAllString(strings.TrimSpace(item), "$1$2")
		n, ok := new(big.Int).SetString(item, 0)
		if !ok {
			return errors.New(advice)
		}
		if n.Sign() < 0 && strings.HasPrefix(value.Type(), "uint") {
			return errors.New("want 0 or more")
		}
		items[i] = n.String()
	}
	return setOrSay("that number is out of range")(value, strings.Join(items, ","))
}
