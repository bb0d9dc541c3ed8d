#include "textflag.h"

// func prefetch32(base unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, n int)
TEXT ·prefetch32(SB), NOSPLIT, $0-32
	MOVQ base+0(FP), AX
	MOVQ stride+8(FP), BX
	MOVQ indexes+16(FP), SI
	MOVQ n+24(FP), CX
	JMP  check

loop:
	MOVL (SI), DX
	IMULQ BX, DX
	PREFETCHT0 (AX)(DX*1)
	ADDQ $4, SI

check:
	DECQ CX
	JGE  loop
	RET

// func prefetch64(base unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, n int)
TEXT ·prefetch64(SB), NOSPLIT, $0-32
	MOVQ base+0(FP), AX
	MOVQ stride+8(FP), BX
	MOVQ indexes+16(FP), SI
	MOVQ n+24(FP), CX
	JMP  check

loop:
	MOVQ (SI), DX
	IMULQ BX, DX
	PREFETCHT0 (AX)(DX*1)
	ADDQ $8, SI

check:
	DECQ CX
	JGE  loop
	RET

// func prefetchSpan(start unsafe.Pointer, size uintptr)
TEXT ·prefetchSpan(SB), NOSPLIT, $0-16
	MOVQ start+0(FP), AX
	MOVQ size+8(FP), BX
	ADDQ AX, BX
	ANDQ $-64, AX

line:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, BX
	JCS        line
	RET
