package codedbuf

// amd64 keeps loads in order with loads, and stores with stores. The runtime's
// copies fence their own non-temporal stores, and so do gf's kernels.
const haveFences = true

func orderLoads()  {}
func orderStores() {}
