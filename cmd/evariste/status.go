package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/vector"
	"github.com/evariste/evariste/rs"
)

// Exit statuses.
const (
	exitFailure = 1 // or damage found
	exitUsage   = 2
	exitNoValue = 3
)

// A runError is an error from the body of a command, whose arguments had passed their checks.
type runError struct{ error }

func (e runError) Unwrap() error { return e.error }

// settingErrors has, for each command, the libraries' errors that only its flags can lead to.
// In another command the same error comes from a file's header, which is not wrong usage.
var settingErrors = map[string][]error{
	"evariste encode":       {rs.ErrShape},
	"evariste buf create":   {concbuf.ErrConfig},
	"evariste simulate":     {protocol.ErrConfig, vector.ErrTooCostly},
	"evariste cluster init": {protocol.ErrConfig},
	"evariste agree":        {protocol.ErrConfig},
	"evariste broadcast":    {protocol.ErrConfig},
}

// exitStatus returns the status that an error calls for. It alone decides what is wrong usage.
func exitStatus(cmd *cobra.Command, err error) int {
	_, ran := errors.AsType[runError](err)
	badSetting := slices.ContainsFunc(settingErrors[cmd.CommandPath()], func(target error) bool { return errors.Is(err, target) })
	switch {
	case !ran || badSetting:
		return exitUsage
	case errors.Is(err, errNoValue):
		return exitNoValue
	default:
		return exitFailure
	}
}
