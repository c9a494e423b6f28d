//go:build !purego

package codedbuf

// Go's atomic load and store are LDAR and STLR here. They do not keep earlier
// loads before a later one, or an earlier store before later ones, which is what
// the clocks around plain copies need.
const haveFences = true

func orderLoads()
func orderStores()
