package codedbuf

// amd64 keeps loads in order with loads, and ordinary stores with ordinary stores.
// A non-temporal store may pass an earlier store, or be passed by a later one, unless
// a fence lies between them. See "Memory Ordering" in volume 3A of Intel's manual.
const haveFences = true

func orderLoads()  {}
func orderStores() {}
