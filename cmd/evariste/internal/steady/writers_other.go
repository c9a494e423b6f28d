//go:build !linux

package steady

import "os"

// writers finds none here: only Linux tells who has a file open for writing.
type writers struct{}

func watchWriters(*os.File) writers { return writers{} }

func (writers) finish() bool { return false }
