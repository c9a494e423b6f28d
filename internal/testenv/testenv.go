// Package testenv tells tests how they were built.
package testenv

import "testing"

// SkipUnderRace skips a test that counts allocations: under the race detector
// more values escape, and pools drop what they are given.
func SkipUnderRace(tb testing.TB) {
	tb.Helper()
	if race {
		tb.Skip("allocations differ under the race detector")
	}
}
