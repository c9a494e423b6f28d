//go:build !amd64

package limit

// Multiply needs an amd64 CPU.
func Multiply(int) { panic("limit: not an amd64 CPU") }

func move(*walk) { panic("limit: not an amd64 CPU") }
