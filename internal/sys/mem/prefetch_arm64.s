#include "textflag.h"

// func prefetch32(base unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, n int)
TEXT ·prefetch32(SB), NOSPLIT, $0-32
	MOVD base+0(FP), R0
	MOVD stride+8(FP), R1
	MOVD indexes+16(FP), R2
	MOVD n+24(FP), R3
	CBZ  R3, done

loop:
	MOVWU.P 4(R2), R4
	MUL  R1, R4, R4
	ADD  R0, R4, R4
	PRFM (R4), PLDL1KEEP
	SUB  $1, R3
	CBNZ R3, loop

done:
	RET

// func prefetch64(base unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, n int)
TEXT ·prefetch64(SB), NOSPLIT, $0-32
	MOVD base+0(FP), R0
	MOVD stride+8(FP), R1
	MOVD indexes+16(FP), R2
	MOVD n+24(FP), R3
	CBZ  R3, done

loop:
	MOVD.P 8(R2), R4
	MUL  R1, R4, R4
	ADD  R0, R4, R4
	PRFM (R4), PLDL1KEEP
	SUB  $1, R3
	CBNZ R3, loop

done:
	RET

// func prefetchSpan(start unsafe.Pointer, size uintptr)
TEXT ·prefetchSpan(SB), NOSPLIT, $0-16
	MOVD start+0(FP), R0
	MOVD size+8(FP), R1
	ADD  R0, R1
	AND  $-64, R0

line:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	CMP  R1, R0
	BLO  line
	RET
