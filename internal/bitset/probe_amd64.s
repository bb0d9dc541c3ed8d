#include "textflag.h"

// func probeAVX2(set *uint64, vertices *graph.Vertex, asked uint64) uint64
// Gathers eight bits of the set for each byte of asked that is not zero.
TEXT ·probeAVX2(SB), NOSPLIT, $0-32
	MOVQ  set+0(FP), DI
	MOVQ  vertices+8(FP), SI
	MOVQ  asked+16(FP), DX
	MOVQ  DX, R9
	XORL  AX, AX
	TESTQ DX, DX
	JZ    done
	MOVL  $0xff, R8
	VPCMPEQD Y7, Y7, Y7
	VPSRLD   $27, Y7, Y7 // 31 in each lane

eight:
	TZCNTQ     DX, CX
	ANDL       $56, CX
	VMOVDQU    (SI)(CX*4), Y0
	VPSRLD     $5, Y0, Y1
	VPCMPEQD   Y2, Y2, Y2
	VPXOR      Y3, Y3, Y3
	VPGATHERDD Y2, (DI)(Y1*4), Y3
	VPANDN     Y7, Y0, Y0
	VPSLLVD    Y0, Y3, Y3 // the wanted bit becomes the sign
	VMOVMSKPS  Y3, BX
	SHLXQ      CX, BX, BX
	ORQ        BX, AX
	SHLXQ      CX, R8, BX
	ANDNQ      DX, BX, DX
	JNZ        eight
	VZEROUPPER
	ANDQ       R9, AX

done:
	MOVQ AX, ret+24(FP)
	RET
