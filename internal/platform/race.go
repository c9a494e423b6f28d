//go:build race

package platform

// Race means that the race detector is on.
const Race = true
