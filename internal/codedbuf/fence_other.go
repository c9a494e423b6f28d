//go:build !amd64 && (!arm64 || purego)

package codedbuf

const haveFences = false

func orderLoads()  { panic("codedbuf: this build has no fences") }
func orderStores() { panic("codedbuf: this build has no fences") }
