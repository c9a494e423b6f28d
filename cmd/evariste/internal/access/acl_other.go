//go:build !linux

package access

import (
	"errors"
	"os"
)

func pathACL(string) ([]byte, error)    { return nil, nil }
func defaultACL(string) ([]byte, error) { return nil, nil }
func fileACL(*os.File) ([]byte, error)  { return nil, nil }
func setACL(*os.File, []byte) error     { return errors.ErrUnsupported }
func removeACL(*os.File) error          { return nil }
