#include "go_asm.h"
#include "textflag.h"

// func matchBMI(f *arcFilter, lo, hi uint64, list *entry, offsets *uint32) int
// Scalar on purpose: microcode against Downfall makes a vector gather slower than eight loads.
TEXT ·matchBMI(SB), NOSPLIT, $0-48
	MOVQ  f+0(FP), BX
	MOVQ  lo+8(FP), AX
	MOVQ  list+24(FP), SI
	MOVQ  offsets+32(FP), DI
	MOVQ  arcFilter_members(BX), R8
	MOVQ  arcFilter_shift(BX), R9
	MOVQ  arcFilter_parts(BX), R10
	MOVQ  arcFilter_mask(BX), R11
	MOVQ  arcFilter_none(BX), R15
	MOVQ  AX, R12
	SHRQ  $6, R12
	SHLQ  $3, R12
	ADDQ  arcFilter_allocated(BX), R12 // the word of arcs
	MOVQ  $-1, DX
	SHLXQ AX, DX, DX
	MOVQ  hi+16(FP), R14
	SUBQ  AX, R14                      // the list's length
	ANDL  $63, AX
	MOVQ  AX, R13
	NEGQ  R13                          // the offset of the word's first arc
	XORL  CX, CX
	MOVQ  (R12), AX
	ANDNQ DX, AX, DX

word:
	MOVQ    R14, AX
	SUBQ    R13, AX
	MOVL    $64, BX
	CMPQ    AX, BX
	CMOVQGT BX, AX
	BZHIQ   AX, DX, DX
	JZ      next
	TESTQ   R15, R15
	JNZ     inNone

#define TEST_ARC \
	TZCNTQ DX, AX;             \
	ADDQ   R13, AX;            \
	MOVL   AX, (DI)(CX*4);     \
	MOVL   (SI)(AX*4), AX;     \
	ANDL   R11, AX;            \
	SHLXQ  R9, AX, AX;         \
	MOVQ   AX, BX;             \
	SHRQ   $6, BX;             \
	SHRXQ  AX, (R8)(BX*8), AX; \
	ANDQ   R10, AX;            \
	CMPQ   AX, $1              // the carry says that the far end is in none

	PCALIGN $32

inOne:
	TEST_ARC
	SBBQ  $-1, CX
	BLSRQ DX, DX
	JNZ   inOne
	JMP   next

inNone:
	TEST_ARC
	ADCQ  $0, CX
	BLSRQ DX, DX
	JNZ   inNone

next:
	ADDQ $64, R13
	CMPQ R13, R14
	JGE  done
	ADDQ $8, R12
	MOVQ (R12), DX
	XORQ $-1, DX
	JNZ  word
	JMP  next

done:
	MOVQ CX, ret+40(FP)
	RET
