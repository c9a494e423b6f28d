// Package mmap maps files into memory that processes share.
//
// Touching a mapping can fault, for instance after someone truncates the file. So
// the bytes are reached through [File.Access], which turns a fault into an error,
// and which is safe against a concurrent [File.Close].
//
// It works on Linux, macOS and Windows, on local file systems. Elsewhere every
// function fails with [errors.ErrUnsupported].
package mmap
