#include "textflag.h"

// func matchAVX2(labels *graph.Part, n int, part graph.Part) uint64
// Compares 32 labels, or 64 if n is more than 32.
TEXT ·matchAVX2(SB), NOSPLIT, $0-32
	MOVQ         labels+0(FP), SI
	MOVWLZX      part+16(FP), AX
	VMOVD        AX, X0
	VPBROADCASTW X0, Y0
	VPCMPEQW     (SI), Y0, Y1
	VPCMPEQW     32(SI), Y0, Y2
	VPACKSSWB    Y2, Y1, Y1
	VPERMQ       $0xd8, Y1, Y1 // packing interleaves the halves
	VPMOVMSKB    Y1, AX
	CMPQ         n+8(FP), $32
	JLE          done
	VPCMPEQW     64(SI), Y0, Y1
	VPCMPEQW     96(SI), Y0, Y2
	VPACKSSWB    Y2, Y1, Y1
	VPERMQ       $0xd8, Y1, Y1
	VPMOVMSKB    Y1, BX
	SHLQ         $32, BX
	ORQ          BX, AX

done:
	VZEROUPPER
	MOVQ AX, ret+24(FP)
	RET
