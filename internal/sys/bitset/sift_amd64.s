#include "go_asm.h"
#include "textflag.h"

// func siftBMI(s *Sieve, lo, hi uint64, list *graph.Vertex, places *uint32) int
// Scalar on purpose: microcode against Downfall makes a vector gather slower than eight loads.
TEXT ·siftBMI(SB), NOSPLIT, $0-48
	MOVQ s+0(FP), R15
	MOVQ lo+8(FP), AX
	MOVQ list+24(FP), SI
	MOVQ places+32(FP), DI
	MOVQ Sieve_values(R15), R8
	MOVQ Sieve_width(R15), R9
	MOVQ Sieve_wanted(R15), R10
	MOVL $5, R11
	SUBL R9, R11                // from a vertex to its word of values
	MOVQ AX, R12
	SHRQ $6, R12
	SHLQ $3, R12
	ADDQ Sieve_slots(R15), R12  // the word of slots
	MOVQ $-1, DX
	SHLXQ AX, DX, DX
	MOVQ hi+16(FP), R14
	SUBQ AX, R14                // the list's length
	ANDL $63, AX
	MOVQ AX, R13
	NEGQ R13                    // the place of the word's first slot
	XORL CX, CX
	MOVQ (R12), AX
	NOTQ AX
	ANDQ AX, DX

word:
	MOVQ  R14, AX
	SUBQ  R13, AX
	MOVL  $64, BX
	CMPQ  AX, BX
	CMOVQGT BX, AX
	BZHIQ AX, DX, DX
	JZ    next

	PCALIGN $32

slot:
	TZCNTQ DX, AX
	ADDQ   R13, AX
	MOVL   AX, (DI)(CX*4)
	MOVL   (SI)(AX*4), AX
	SHRXL  R11, AX, BX
	SHLXL  R9, AX, AX
	SHRXL  AX, (R8)(BX*4), AX
	BTL    AX, R10
	ADCQ   $0, CX
	BLSRQ  DX, DX
	JNZ    slot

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

// A quarter of a word is a cache line of the list. An unwanted one is not skipped, which
// would be a branch that cannot be foreseen, but replaced by a line that is at hand.
#define QUARTER(offset) \
	LEAQ       offset(SI), BX; \
	TESTW      DX, DX;         \
	CMOVQEQ    R12, BX;        \
	PREFETCHT0 (BX);           \
	SHRQ       $16, DX

// func prefetchWanted(s *Sieve, lo, hi uint64, all *graph.Vertex)
TEXT ·prefetchWanted(SB), NOSPLIT, $0-32
	MOVQ s+0(FP), R15
	MOVQ lo+8(FP), CX
	MOVQ hi+16(FP), R14
	MOVQ all+24(FP), SI
	MOVQ $-1, R9
	SHLQ CX, R9                // the slots from lo on
	SHRQ $6, CX
	MOVQ Sieve_slots(R15), DI
	LEAQ (DI)(CX*8), R12
	SHLQ $8, CX
	ADDQ CX, SI
	LEAQ -1(R14), CX
	SHRQ $6, CX
	LEAQ (DI)(CX*8), R13       // the last word
	MOVQ R14, CX
	NEGQ CX
	MOVQ $-1, R10
	SHRQ CX, R10               // the slots before hi

word:
	MOVQ    (R12), DX
	NOTQ    DX
	CMPQ    R12, R13
	MOVQ    $-1, AX
	CMOVQEQ R10, AX
	ANDQ    AX, DX
	ANDQ    R9, DX
	JZ      next
	QUARTER(0)
	QUARTER(64)
	QUARTER(128)
	QUARTER(192)

next:
	MOVQ    $-1, R9
	ADDQ    $256, SI
	ADDQ    $8, R12
	CMPQ    R12, R13
	JLS     word
	RET
