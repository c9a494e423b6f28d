//go:build !linux

package concbuf

func hidesTruncation(string) bool { return false }
