#include "go_asm.h"
#include "textflag.h"

// STOPS sets a bit of mask for each byte of y that can be no part of an id.
#define STOPS(y, mask) \
	VPMINUB   y, Y4, Y2; \
	VPCMPEQB  y, Y2, Y2; \
	VPCMPEQB  y, Y5, Y3; \
	VPOR      Y2, Y3, Y2; \
	VPCMPEQB  y, Y6, Y3; \
	VPOR      Y2, Y3, Y2; \
	VPMOVMSKB Y2, mask

// OPENS leaves the loop unless the byte at place may open a name.
#define OPENS(place) \
	MOVBLZX place, CX; \
	CMPL    CX, $'A'; \
	JB      done; \
	CMPL    CX, $0xef; \
	JEQ     done

// func nameLines(text []byte, at int, ends []uint32, first int, pending *pendingID, separator, other byte) (next, records, lookups int)
TEXT ·nameLines(SB), NOSPLIT, $0-104
	MOVQ         text_base+0(FP), R8
	MOVQ         at+24(FP), SI
	MOVQ         ends_base+32(FP), R9
	MOVQ         first+56(FP), R10
	MOVQ         pending+64(FP), DI
	MOVBLZX      separator+72(FP), R12
	MOVBLZX      other+73(FP), R13
	MOVL         $'"', AX
	VMOVD        AX, X4
	VPBROADCASTB X4, Y4
	VMOVD        R12, X5
	VPBROADCASTB X5, Y5
	VMOVD        R13, X6
	VPBROADCASTB X6, Y6
	VPXOR        Y7, Y7, Y7 // the start of the line above

line:
	// The byte after the window may be read too.
	LEAQ const_lineWindow(SI), AX
	CMPQ AX, text_len+8(FP)
	JAE  done
	CMPQ R10, ends_len+40(FP)
	JAE  done
	LEAQ (R8)(SI*1), R11

	// AX is the end of U, and BX that of V.
	VMOVDQU (R11), Y0
	STOPS(Y0, DX)
	BLSRL   DX, BX
	JNE     found
	VMOVDQU 32(R11), Y1
	STOPS(Y1, BX)
	SHLQ    $32, BX
	ORQ     BX, DX
	BLSRQ   DX, BX
	JEQ     done

found:
	TZCNTQ  DX, AX
	TZCNTQ  BX, BX
	MOVBLZX (R11)(AX*1), CX
	CMPL    CX, R12
	JEQ     separated
	CMPL    CX, R13
	JNE     done

separated:
	// An id that is empty opens with a stop, which may be a bar.
	TESTQ AX, AX
	JEQ   done
	OPENS((R11))
	OPENS(1(R11)(AX*1))
	LEAQ  1(BX), R14
	CMPB  (R11)(BX*1), $'\n'
	JEQ   whole
	INCQ  R14
	CMPW  (R11)(BX*1), $0x0a0d
	JNE   done

whole:
	MOVQ SI, pendingID_value(DI)
	MOVL AX, pendingID_size(DI)
	MOVL R10, pendingID_end(DI)

	// U is the one above if the lines agree up to its separator. If so, V takes
	// its place among the pending ids, and nothing overwrites its mark.
	VPCMPEQB  Y0, Y7, Y2
	VMOVDQA   Y0, Y7
	VPMOVMSKB Y2, DX
	NOTQ      DX
	TZCNTQ    DX, DX
	XORL      CX, CX
	CMPQ      AX, DX
	SETCS     CX
	MOVL      CX, DX
	SHLL      $31, DX // sameAsAbove, or 0
	MOVQ      DX, (R9)(R10*4)
	XORL      $1, CX
	IMUL3Q    $pendingID__size, CX, CX
	ADDQ      CX, DI

	LEAQ 1(SI)(AX*1), DX
	MOVQ DX, pendingID_value(DI)
	SUBL AX, BX
	DECL BX
	MOVL BX, pendingID_size(DI)
	LEAL 1(R10), DX
	MOVL DX, pendingID_end(DI)
	ADDQ $pendingID__size, DI
	ADDQ $2, R10
	ADDQ R14, SI
	JMP  line

done:
	VZEROUPPER
	MOVQ SI, next+80(FP)
	SUBQ first+56(FP), R10
	SHRQ $1, R10
	MOVQ R10, records+88(FP)
	MOVQ DI, AX
	SUBQ pending+64(FP), AX
	XORL DX, DX
	MOVL $pendingID__size, CX
	DIVQ CX
	MOVQ AX, lookups+96(FP)
	RET
