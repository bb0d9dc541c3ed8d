#include "go_asm.h"
#include "textflag.h"

// The 16 bytes at offset n are the shuffle that moves n digits to the end of a
// lane and puts zeros before them.
DATA align<>+0(SB)/8, $0x8080808080808080
DATA align<>+8(SB)/8, $0x8080808080808080
DATA align<>+16(SB)/8, $0x0706050403020100
DATA align<>+24(SB)/8, $0x0f0e0d0c0b0a0908
GLOBL align<>(SB), RODATA|NOPTR, $32

#define SPLAT(value, x, y) MOVL $value, AX; VMOVD AX, x; VPBROADCASTD x, y

// func commonLines(text []byte, ends []uint32, separator, other uint32, wide bool) (used, records int)
TEXT ·commonLines(SB), NOSPLIT, $0-80
	MOVQ text_base+0(FP), SI
	MOVQ text_len+8(FP), R8
	ADDQ SI, R8
	MOVQ ends_base+24(FP), DI
	MOVL separator+48(FP), R13
	MOVL other+52(FP), R14
	LEAQ align<>(SB), R9
	SPLAT(0x22222222, X5, Y5)    // quotes
	SPLAT(0x0a0a0a0a, X6, Y6)    // line feeds
	SPLAT(0x0d0d0d0d, X7, Y7)    // carriage returns
	SPLAT(0x30303030, X8, Y8)    // zeros
	SPLAT(0x76767676, X9, Y9)    // lifts all but 0..9 to the top bit
	SPLAT(0x010a010a, X10, Y10)  // 10, 1
	SPLAT(0x00010064, X11, Y11)  // 100, 1
	SPLAT(0x00012710, X12, Y12)  // 10000, 1
	SPLAT(100000000, X13, Y13)

line:
	CMPQ SI, R8
	JAE  done
	VMOVDQU   (SI), Y0
	VPCMPEQB  Y0, Y6, Y1
	VPMOVMSKB Y1, CX
	TZCNTL    CX, CX             // CX: the line feed
	JCS       done
	VPXOR     Y0, Y8, Y1
	VPADDUSB  Y1, Y9, Y1
	VPMOVMSKB Y1, DX             // DX: a bit for each byte that is no digit
	TZCNTL    DX, AX             // AX: the end of U, and its length
	BLSRL     DX, BX
	TZCNTL    BX, BX             // BX: the end of V

	LEAL -1(AX), R10
	CMPL R10, $const_kernelDigits
	JAE  done
	MOVL BX, R11
	SUBL AX, R11                 // R11: the length of V, plus 1
	LEAL -2(R11), R10
	CMPL R10, $const_kernelDigits
	JAE  done
	MOVBLZX (SI)(AX*1), R10
	CMPL R10, R13
	JEQ  separated
	CMPL R10, R14
	JNE  done

separated:
	// A leading zero is a zero with a digit after it and none before it.
	VPCMPEQB  Y0, Y8, Y1
	VPMOVMSKB Y1, R10
	LEAL      1(DX)(DX*1), R12
	ANDL      R12, R10
	SHRL      $1, DX
	ANDNL     R10, DX, R10
	BZHIL     BX, R10, R10
	JNE       done
	CMPL      BX, CX
	JNE       extra

convert:
	// U in the low lane and V in the high one: digits, to pairs, fours, eights.
	VINSERTI128  $1, 1(SI)(AX*1), Y0, Y0
	VMOVDQU      (R9)(AX*1), X1
	VINSERTI128  $1, -1(R9)(R11*1), Y1, Y1
	VPXOR        Y0, Y8, Y0
	VPSHUFB      Y1, Y0, Y0
	VPMADDUBSW   Y10, Y0, Y0
	VPMADDWD     Y11, Y0, Y0
	VPACKUSDW    Y0, Y0, Y0
	VPMADDWD     Y12, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPUNPCKLDQ   X1, X0, X0
	VPSRLDQ      $8, X0, X1
	VPMULLD      X13, X0, X0
	VPADDD       X1, X0, X0
	VMOVQ        X0, (DI)
	ADDQ         $8, DI
	LEAQ         1(SI)(CX*1), SI
	JMP          line

extra:
	// A quote may open a cell that runs over several lines.
	VPCMPEQB  Y0, Y5, Y1
	VPMOVMSKB Y1, R10
	BZHIL     CX, R10, R10
	JNE       done

	// A carriage return may stand only just before the line feed.
	VPCMPEQB  Y0, Y7, Y1
	VPMOVMSKB Y1, R10
	LEAL      -1(CX), R12
	BZHIL     R12, R10, R10
	JNE       done
	MOVBLZX   (SI)(BX*1), R10
	CMPL      R10, $'\r'
	JEQ       convert
	CMPB      wide+56(FP), $0
	JEQ       done
	CMPL      R10, R13
	JEQ       convert
	CMPL      R10, R14
	JEQ       convert

done:
	VZEROUPPER
	SUBQ text_base+0(FP), SI
	MOVQ SI, used+64(FP)
	SUBQ ends_base+24(FP), DI
	SHRQ $3, DI
	MOVQ DI, records+72(FP)
	RET
