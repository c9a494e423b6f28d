#include "go_asm.h"
#include "textflag.h"

#define FOUR(a, b, c, d) \
	VGF2P8AFFINEQB $0, Z0, Z1, a; \
	VGF2P8AFFINEQB $0, Z0, Z1, b; \
	VGF2P8AFFINEQB $0, Z0, Z1, c; \
	VGF2P8AFFINEQB $0, Z0, Z1, d

// func Multiply(rounds int)
TEXT ·Multiply(SB), NOSPLIT, $0-8
	MOVQ rounds+0(FP), CX

round:
	FOUR(Z2, Z3, Z4, Z5)
	FOUR(Z6, Z7, Z8, Z9)
	FOUR(Z10, Z11, Z12, Z13)
	FOUR(Z16, Z17, Z18, Z19)
	DECQ CX
	JG   round
	VZEROUPPER
	RET

#define WRITE(MOVE) \
	MOVE Z0, (AX);    \
	MOVE Z1, 64(AX);  \
	MOVE Z2, 128(AX); \
	MOVE Z3, 192(AX); \
	ADDQ R8, AX

// func move(w *walk)
TEXT ·move(SB), NOSPLIT, $0-8
	MOVQ w+0(FP), BX
	MOVQ walk_src(BX), SI
	MOVQ walk_dst(BX), DI
	MOVQ walk_stride(BX), R8
	MOVQ walk_ahead(BX), R10
	MOVQ walk_columns(BX), R9

column:
	MOVQ SI, AX
	MOVQ walk_reads(BX), CX

read:
	TESTQ      R10, R10
	JEQ        load
	PREFETCHT0 (AX)(R10*1)
	PREFETCHT0 64(AX)(R10*1)
	PREFETCHT0 128(AX)(R10*1)
	PREFETCHT0 192(AX)(R10*1)

load:
	VMOVDQA64 (AX), Z0
	VMOVDQA64 64(AX), Z1
	VMOVDQA64 128(AX), Z2
	VMOVDQA64 192(AX), Z3
	ADDQ      R8, AX
	DECQ      CX
	JG        read

	MOVQ  DI, AX
	MOVQ  walk_writes(BX), CX
	TESTQ CX, CX
	JEQ   next
	CMPQ  walk_streams(BX), $0
	JNE   stream

store:
	WRITE(VMOVDQA64)
	DECQ CX
	JG   store
	JMP  next

stream:
	WRITE(VMOVNTDQ)
	DECQ CX
	JG   stream

next:
	ADDQ walk_srcStep(BX), SI
	ADDQ walk_dstStep(BX), DI
	DECQ R9
	JG   column
	SFENCE
	VZEROUPPER
	RET
