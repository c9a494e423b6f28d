//go:build !unix

package atomicfile

const reopenFlags = 0
