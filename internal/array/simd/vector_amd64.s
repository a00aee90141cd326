#include "textflag.h"

// The loops over one or two vectors are each written once, for both
// precisions. CX counts the elements left, and SI and DI point at x and y.

#define ARGUMENTS \
	MOVQ n+0(FP), CX; \
	MOVQ x+8(FP), SI; \
	MOVQ y+16(FP), DI

#define ADVANCE(bytes, size) \
	ADDQ $(bytes), SI; \
	ADDQ $(bytes), DI; \
	SUBQ $(bytes/size), CX

// LOOP runs STEP(offset, sum) on whole vectors, and then TAIL on single elements.
#define LOOP(size, STEP, BETWEEN, TAIL) \
four: \
	CMPQ CX, $(128/size); \
	JLT  one; \
	STEP(0, Y0); \
	STEP(32, Y1); \
	STEP(64, Y2); \
	STEP(96, Y3); \
	ADVANCE(128, size); \
	JMP  four; \
one: \
	CMPQ CX, $(32/size); \
	JLT  between; \
	STEP(0, Y0); \
	ADVANCE(32, size); \
	JMP  one; \
between: \
	BETWEEN; \
tail: \
	TESTQ CX, CX; \
	JEQ   done; \
	TAIL; \
	ADVANCE(size, size); \
	JMP   tail; \
done: \
	VZEROUPPER

#define ZERO_SUMS \
	VXORPS Y0, Y0, Y0; \
	VXORPS Y1, Y1, Y1; \
	VXORPS Y2, Y2, Y2; \
	VXORPS Y3, Y3, Y3

// FOLD combines the lanes of Y0 to Y3 into the low 64 bits of X0.
#define FOLD(OP) \
	OP           Y1, Y0, Y0; \
	OP           Y3, Y2, Y2; \
	OP           Y2, Y0, Y0; \
	VEXTRACTF128 $1, Y0, X1; \
	OP           X1, X0, X0; \
	VUNPCKHPD    X0, X0, X1; \
	OP           X1, X0, X0

#define FOLD32(OP) FOLD(OP); VMOVSHDUP X0, X1; OP X1, X0, X0

#define DOT64(at, sum) VMOVUPD at(SI), Y4; VFMADD231PD at(DI), Y4, sum
#define DOT64_TAIL VMOVSD (SI), X4; VFMADD231SD (DI), X4, X0
TEXT ·dot64AVX2(SB), NOSPLIT, $0-32
	ARGUMENTS
	ZERO_SUMS
	LOOP(8, DOT64, FOLD(VADDPD), DOT64_TAIL)
	MOVSD X0, ret+24(FP)
	RET

#define DOT32(at, sum) VMOVUPS at(SI), Y4; VFMADD231PS at(DI), Y4, sum
#define DOT32_TAIL VMOVSS (SI), X4; VFMADD231SS (DI), X4, X0
TEXT ·dot32AVX2(SB), NOSPLIT, $0-28
	ARGUMENTS
	ZERO_SUMS
	LOOP(4, DOT32, FOLD32(VADDPS), DOT32_TAIL)
	MOVSS X0, ret+24(FP)
	RET

#define AXPY64(at, r) VMOVUPD at(DI), r; VFMADD231PD at(SI), Y4, r; VMOVUPD r, at(DI)
#define AXPY64_TAIL VMOVSD (DI), X0; VFMADD231SD (SI), X4, X0; VMOVSD X0, (DI)
TEXT ·axpy64AVX2(SB), NOSPLIT, $0-32
	ARGUMENTS
	VBROADCASTSD alpha+24(FP), Y4
	LOOP(8, AXPY64, NOP, AXPY64_TAIL)
	RET

#define AXPY32(at, r) VMOVUPS at(DI), r; VFMADD231PS at(SI), Y4, r; VMOVUPS r, at(DI)
#define AXPY32_TAIL VMOVSS (DI), X0; VFMADD231SS (SI), X4, X0; VMOVSS X0, (DI)
TEXT ·axpy32AVX2(SB), NOSPLIT, $0-28
	ARGUMENTS
	VBROADCASTSS alpha+24(FP), Y4
	LOOP(4, AXPY32, NOP, AXPY32_TAIL)
	RET

#define SCALE64(at, r) VMULPD at(SI), Y4, r; VMOVUPD r, at(DI)
#define SCALE64_TAIL VMULSD (SI), X4, X0; VMOVSD X0, (DI)
TEXT ·scale64AVX2(SB), NOSPLIT, $0-32
	ARGUMENTS
	VBROADCASTSD alpha+24(FP), Y4
	LOOP(8, SCALE64, NOP, SCALE64_TAIL)
	RET

#define SCALE32(at, r) VMULPS at(SI), Y4, r; VMOVUPS r, at(DI)
#define SCALE32_TAIL VMULSS (SI), X4, X0; VMOVSS X0, (DI)
TEXT ·scale32AVX2(SB), NOSPLIT, $0-28
	ARGUMENTS
	VBROADCASTSS alpha+24(FP), Y4
	LOOP(4, SCALE32, NOP, SCALE32_TAIL)
	RET

// VMAXPD drops NaN, so Y6 keeps the largest high word as an integer, and a
// quiet NaN there is above that of infinity. Adding zero makes any NaN quiet.
#define MAX64(at, r) VANDPD at(SI), Y4, Y5; VMAXPD Y5, r, r; VADDPD Y7, Y5, Y5; VPMAXUD Y5, Y6, Y6
#define MAX64_TAIL VMOVSD (SI), X5; VANDPD Y5, Y4, Y5; VMAXSD X5, X0, X0; VADDPD Y7, Y5, Y5; VPMAXUD Y5, Y6, Y6
#define MAX64_FOLD FOLD(VMAXPD); VEXTRACTF128 $1, Y6, X5; VPMAXUD X5, X6, X6
TEXT ·maxAbs64AVX2(SB), NOSPLIT, $0-24
	MOVQ     n+0(FP), CX
	MOVQ     x+8(FP), SI
	ZERO_SUMS
	VXORPS   Y6, Y6, Y6
	VXORPS   Y7, Y7, Y7
	VPCMPEQD Y4, Y4, Y4
	VPSRLQ   $1, Y4, Y4
	LOOP(8, MAX64, MAX64_FOLD, MAX64_TAIL)
	VUNPCKHPD X6, X6, X5
	VPMAXUD  X5, X6, X6
	VPEXTRD  $1, X6, AX
	CMPL     AX, $0x7ff00000
	JLS      number
	VMOVAPD  X6, X0

number:
	MOVSD X0, ret+16(FP)
	RET

// Magnitudes order as their bits do, with NaN on top.
#define MAX32(at, r) VANDPS at(SI), Y4, Y5; VPMAXUD Y5, r, r
#define MAX32_TAIL VMOVSS (SI), X5; VANDPS X5, X4, X5; VPMAXUD X5, X0, X0
TEXT ·maxAbs32AVX2(SB), NOSPLIT, $0-20
	MOVQ     n+0(FP), CX
	MOVQ     x+8(FP), SI
	ZERO_SUMS
	VPCMPEQD Y4, Y4, Y4
	VPSRLD   $1, Y4, Y4
	LOOP(4, MAX32, FOLD32(VPMAXUD), MAX32_TAIL)
	MOVSS    X0, ret+16(FP)
	RET

#define SWAP(at, r) VMOVUPS at(SI), r; VMOVUPS at(DI), Y4; VMOVUPS r, at(DI); VMOVUPS Y4, at(SI)
TEXT ·swapAVX2(SB), NOSPLIT, $0-24
	MOVQ bytes+0(FP), CX
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), DI
	LOOP(1, SWAP, NOP, NOP)
	RET

// Y0 and Y2 sum (xr·yr, xi·yi), and Y1 and Y3 sum (xr·yi, xi·yr).
#define DOT_COMPLEX_STEP(MOVE, at, x, y, straight, crossed, EXCHANGE, FMA) \
	MOVE at(SI), x; \
	MOVE at(DI), y; \
	FMA  Y4, Y5, straight; \
	EXCHANGE, Y5, Y5; \
	FMA  Y4, Y5, crossed

#define DOT_COMPLEX(size, MOVE_ONE, EXCHANGE, FMA, ADD) \
four: \
	CMPQ         CX, $(64/size); \
	JLT          one; \
	DOT_COMPLEX_STEP(VMOVUPS, 0, Y4, Y5, Y0, Y1, EXCHANGE, FMA); \
	DOT_COMPLEX_STEP(VMOVUPS, 32, Y4, Y5, Y2, Y3, EXCHANGE, FMA); \
	ADVANCE(64, size); \
	JMP          four; \
one: \
	TESTQ        CX, CX; \
	JEQ          done; \
	DOT_COMPLEX_STEP(MOVE_ONE, 0, X4, X5, Y0, Y1, EXCHANGE, FMA); \
	ADVANCE(size, size); \
	JMP          one; \
done: \
	ADD          Y2, Y0, Y0; \
	ADD          Y3, Y1, Y1; \
	VEXTRACTF128 $1, Y0, X2; \
	VEXTRACTF128 $1, Y1, X3; \
	ADD          X2, X0, X0; \
	ADD          X3, X1, X1; \
	VZEROUPPER

// Y4 holds (ar, ar) and Y5 holds (−ai, ai).
#define AXPY_COMPLEX(MOVE, at, r, x, real, imag, EXCHANGE, FMA) \
	MOVE at(SI), x; \
	MOVE at(DI), r; \
	FMA  x, real, r; \
	EXCHANGE, x, x; \
	FMA  x, imag, r; \
	MOVE r, at(DI)

#define AXPY_COMPLEX128(at, r) AXPY_COMPLEX(VMOVUPD, at, r, Y6, Y4, Y5, VPERMILPD $5, VFMADD231PD)
#define AXPY_COMPLEX128_TAIL AXPY_COMPLEX(VMOVUPD, 0, X0, X6, X4, X5, VPERMILPD $5, VFMADD231PD)
#define AXPY_COMPLEX64(at, r) AXPY_COMPLEX(VMOVUPS, at, r, Y6, Y4, Y5, VPERMILPS $0xb1, VFMADD231PS)
#define AXPY_COMPLEX64_TAIL AXPY_COMPLEX(VMOVSD, 0, X0, X6, X4, X5, VPERMILPS $0xb1, VFMADD231PS)

TEXT ·dotComplex128AVX2(SB), NOSPLIT, $0-40
	ARGUMENTS
	ZERO_SUMS
	DOT_COMPLEX(16, VMOVUPD, VPERMILPD $5, VFMADD231PD, VADDPD)
	VHADDPD X0, X0, X0
	VHSUBPD X1, X1, X1
	MOVSD   X0, ret_real+24(FP)
	MOVSD   X1, ret_imag+32(FP)
	RET

TEXT ·dotComplex64AVX2(SB), NOSPLIT, $0-32
	ARGUMENTS
	ZERO_SUMS
	DOT_COMPLEX(8, VMOVSD, VPERMILPS $0xb1, VFMADD231PS, VADDPS)
	VHADDPS X0, X0, X0
	VHSUBPS X1, X1, X1
	VHADDPS X1, X0, X0
	MOVSS   X0, ret_real+24(FP)
	VUNPCKHPD X0, X0, X0
	MOVSS   X0, ret_imag+28(FP)
	RET

TEXT ·axpyComplex128AVX2(SB), NOSPLIT, $0-40
	ARGUMENTS
	VBROADCASTSD alpha_real+24(FP), Y4
	VBROADCASTSD alpha_imag+32(FP), Y5
	VXORPD       Y0, Y0, Y0
	VADDSUBPD    Y5, Y0, Y5
	LOOP(16, AXPY_COMPLEX128, NOP, AXPY_COMPLEX128_TAIL)
	RET

TEXT ·axpyComplex64AVX2(SB), NOSPLIT, $0-32
	ARGUMENTS
	VBROADCASTSS alpha_real+24(FP), Y4
	VBROADCASTSS alpha_imag+28(FP), Y5
	VXORPS       Y0, Y0, Y0
	VADDSUBPS    Y5, Y0, Y5
	LOOP(8, AXPY_COMPLEX64, NOP, AXPY_COMPLEX64_TAIL)
	RET
