//go:build !purego

#include "textflag.h"

TEXT ·orderStreams(SB), NOSPLIT|NOFRAME, $0-0
	SFENCE
	RET

// Each case ends with a move that is placed from the end, and may overlap the one before.
TEXT ·copyOrdinary(SB), NOSPLIT|NOFRAME, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ src_len+32(FP), CX
	CMPQ CX, $16
	JB   under16
	CMPQ CX, $64
	JB   under64

lines:
	MOVOU (SI), X0
	MOVOU 16(SI), X1
	MOVOU 32(SI), X2
	MOVOU 48(SI), X3
	MOVOU X0, (DI)
	MOVOU X1, 16(DI)
	MOVOU X2, 32(DI)
	MOVOU X3, 48(DI)
	ADDQ  $64, SI
	ADDQ  $64, DI
	SUBQ  $64, CX
	JZ    done
	CMPQ  CX, $64
	JAE   lines

under64:
	CMPQ  CX, $16
	JBE   last16
	MOVOU (SI), X0
	MOVOU X0, (DI)
	ADDQ  $16, SI
	ADDQ  $16, DI
	SUBQ  $16, CX
	JMP   under64

last16:
	MOVOU -16(SI)(CX*1), X0
	MOVOU X0, -16(DI)(CX*1)

done:
	RET

under16:
	CMPQ CX, $8
	JB   under8
	MOVQ (SI), AX
	MOVQ -8(SI)(CX*1), BX
	MOVQ AX, (DI)
	MOVQ BX, -8(DI)(CX*1)
	RET

under8:
	CMPQ CX, $4
	JB   under4
	MOVL (SI), AX
	MOVL -4(SI)(CX*1), BX
	MOVL AX, (DI)
	MOVL BX, -4(DI)(CX*1)
	RET

under4:
	SUBQ $1, CX
	JB   done
	MOVB (SI)(CX*1), AX
	MOVB AX, (DI)(CX*1)
	JMP  under4
