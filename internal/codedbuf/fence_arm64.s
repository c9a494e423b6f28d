//go:build !purego

#include "textflag.h"

// Both barriers cover the outer shareable domain, which includes a coherent device.

TEXT ·orderLoads(SB), NOSPLIT|NOFRAME, $0-0
	DMB $0x1 // OSHLD
	RET

TEXT ·orderStores(SB), NOSPLIT|NOFRAME, $0-0
	DMB $0x2 // OSHST
	RET
