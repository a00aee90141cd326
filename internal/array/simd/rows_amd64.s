#include "textflag.h"

// Four rows at a time start at SI, R9, R10 and R11, and AX is the offset in them.
#define FOUR_ROWS \
	LEAQ   (SI)(R8*1), R9; \
	LEAQ   (SI)(R8*2), R10; \
	LEAQ   (R9)(R8*2), R11; \
	VXORPD Y0, Y0, Y0; \
	VXORPD Y1, Y1, Y1; \
	VXORPD Y2, Y2, Y2; \
	VXORPD Y3, Y3, Y3; \
	XORQ   AX, AX

#define FOUR_DOTS \
	VMOVUPD     (DI)(AX*1), Y4; \
	VFMADD231PD (SI)(AX*1), Y4, Y0; \
	VFMADD231PD (R9)(AX*1), Y4, Y1; \
	VFMADD231PD (R10)(AX*1), Y4, Y2; \
	VFMADD231PD (R11)(AX*1), Y4, Y3; \
	ADDQ        $32, AX

// SUM_PAIR leaves the sums of x's halves and of y's interleaved in x.
#define SUM_PAIR(x, y) \
	VUNPCKLPD y, x, Y4; \
	VUNPCKHPD y, x, x; \
	VADDPD    Y4, x, x

// SUM_FOUR leaves the sums of the lanes of Y0 to Y3 in the lanes of Y0.
#define SUM_FOUR \
	SUM_PAIR(Y0, Y1); \
	SUM_PAIR(Y2, Y3); \
	VPERM2F128 $0x21, Y2, Y0, Y4; \
	VBLENDPD   $12, Y2, Y0, Y0; \
	VADDPD     Y4, Y0, Y0

// SUM_ONE leaves the sum of the lanes of Y0 in all of them.
#define SUM_ONE \
	VPERM2F128 $1, Y0, Y0, Y4; \
	VADDPD     Y4, Y0, Y0; \
	VPERMILPD  $5, Y0, Y4; \
	VADDPD     Y4, Y0, Y0

#define MASKED_DOT(row, sum) VMASKMOVPD (row)(BX*1), Y15, Y4; VFMADD231PD Y4, Y14, sum

#define UPDATE(row, factor) \
	VMOVUPD      (row)(AX*1), Y5; \
	VFNMADD231PD Y4, factor, Y5; \
	VMOVUPD      Y5, (row)(AX*1)

// TURN rotates the carried vector with the one below it, stores the upper
// result and carries the lower. Y14 and Y15 hold the cosine and the sine.
#define TURN(at, carried) \
	VMOVUPD      at(DI)(R8*1), Y8; \
	VMULPD       Y8, Y15, Y9; \
	VMULPD       Y8, Y14, Y8; \
	VFMADD231PD  carried, Y14, Y9; \
	VFNMADD213PD Y8, Y15, carried; \
	VMOVUPD      Y9, at(DI)

#define LOAD(at, carried) VMOVUPD at(SI), carried
#define STORE(at, carried) VMOVUPD carried, at(DI)
#define EACH1(F) F(0, Y0)
#define EACH2(F) EACH1(F); F(32, Y1)
#define EACH3(F) EACH2(F); F(64, Y2)
#define EACH4(F) EACH3(F); F(96, Y3)

// CHAIN takes a strip of columns through every rotation.
#define CHAIN(EACH, loop) \
	EACH(LOAD); \
	MOVQ         SI, DI; \
	MOVQ         R9, AX; \
	MOVQ         R10, CX; \
loop: \
	VBROADCASTSD (AX), Y14; \
	VBROADCASTSD 8(AX), Y15; \
	EACH(TURN); \
	ADDQ         $16, AX; \
	ADDQ         R8, DI; \
	DECQ         CX; \
	JNE          loop; \
	EACH(STORE)

TEXT ·rowDotsAVX2(SB), NOSPLIT, $0-48
	MOVQ rows+0(FP), CX
	MOVQ n+8(FP), AX
	MOVQ a+16(FP), SI
	MOVQ lda+24(FP), R8
	MOVQ x+32(FP), DI
	MOVQ y+40(FP), DX

	// The last one to four elements start at offset BX and are masked.
	DECQ       AX
	MOVQ       AX, BX
	ANDQ       $-4, BX
	SHLQ       $3, BX
	ANDQ       $3, AX
	NEGQ       AX
	LEAQ       ·tailMask(SB), R9
	VMOVUPD    24(R9)(AX*8), Y15
	VMASKMOVPD (DI)(BX*1), Y15, Y14

four:
	CMPQ CX, $4
	JLT  one
	FOUR_ROWS
	JMP  fourTest

fourDots:
	FOUR_DOTS

fourTest:
	CMPQ    AX, BX
	JLT     fourDots
	MASKED_DOT(SI, Y0)
	MASKED_DOT(R9, Y1)
	MASKED_DOT(R10, Y2)
	MASKED_DOT(R11, Y3)
	SUM_FOUR
	VMOVUPD Y0, (DX)
	ADDQ    $32, DX
	LEAQ    (SI)(R8*4), SI
	SUBQ    $4, CX
	JMP     four

one:
	TESTQ  CX, CX
	JEQ    done
	VXORPD Y0, Y0, Y0
	XORQ   AX, AX
	JMP    oneTest

oneDot:
	VMOVUPD     (DI)(AX*1), Y4
	VFMADD231PD (SI)(AX*1), Y4, Y0
	ADDQ        $32, AX

oneTest:
	CMPQ   AX, BX
	JLT    oneDot
	MASKED_DOT(SI, Y0)
	SUM_ONE
	VMOVSD X0, (DX)
	ADDQ   $8, DX
	ADDQ   R8, SI
	DECQ   CX
	JMP    one

done:
	VZEROUPPER
	RET

TEXT ·reflectAVX2(SB), NOSPLIT, $0-48
	MOVQ         rows+0(FP), CX
	MOVQ         vectors+8(FP), BX
	MOVQ         a+16(FP), SI
	MOVQ         lda+24(FP), R8
	MOVQ         v+32(FP), DI
	VBROADCASTSD tau+40(FP), Y15
	SHLQ         $5, BX

four:
	CMPQ CX, $4
	JLT  one
	FOUR_ROWS

fourDots:
	FOUR_DOTS
	CMPQ       AX, BX
	JLT        fourDots
	SUM_FOUR
	VMULPD     Y15, Y0, Y0
	VPERM2F128 $0x11, Y0, Y0, Y2
	VPERM2F128 $0x00, Y0, Y0, Y0
	VUNPCKHPD  Y0, Y0, Y1
	VUNPCKLPD  Y0, Y0, Y0
	VUNPCKHPD  Y2, Y2, Y3
	VUNPCKLPD  Y2, Y2, Y2
	XORQ       AX, AX

fourUpdates:
	VMOVUPD (DI)(AX*1), Y4
	UPDATE(SI, Y0)
	UPDATE(R9, Y1)
	UPDATE(R10, Y2)
	UPDATE(R11, Y3)
	ADDQ    $32, AX
	CMPQ    AX, BX
	JLT     fourUpdates
	LEAQ    (SI)(R8*4), SI
	SUBQ    $4, CX
	JMP     four

one:
	TESTQ  CX, CX
	JEQ    done
	VXORPD Y0, Y0, Y0
	XORQ   AX, AX

oneDot:
	VMOVUPD     (DI)(AX*1), Y4
	VFMADD231PD (SI)(AX*1), Y4, Y0
	ADDQ        $32, AX
	CMPQ        AX, BX
	JLT         oneDot
	SUM_ONE
	VMULPD      Y15, Y0, Y0
	XORQ        AX, AX

oneUpdate:
	VMOVUPD (DI)(AX*1), Y4
	UPDATE(SI, Y0)
	ADDQ    $32, AX
	CMPQ    AX, BX
	JLT     oneUpdate
	ADDQ    R8, SI
	DECQ    CX
	JMP     one

done:
	VZEROUPPER
	RET

TEXT ·rotateAVX2(SB), NOSPLIT, $0-40
	MOVQ count+0(FP), R10
	MOVQ vectors+8(FP), BX
	MOVQ a+16(FP), SI
	MOVQ lda+24(FP), R8
	MOVQ chain+32(FP), R9

four:
	CMPQ BX, $4
	JLT  three
	CHAIN(EACH4, fourLoop)
	ADDQ $128, SI
	SUBQ $4, BX
	JMP  four

three:
	CMPQ BX, $3
	JNE  two
	CHAIN(EACH3, threeLoop)

two:
	CMPQ BX, $2
	JNE  one
	CHAIN(EACH2, twoLoop)

one:
	CMPQ BX, $1
	JNE  done
	CHAIN(EACH1, oneLoop)

done:
	VZEROUPPER
	RET
