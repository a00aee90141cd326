#include "textflag.h"

// MAP_PAIRS has (f[0], f[3]) repeated in Y2 and (f[1], f[2]) in Y3.
#define MAP_PAIRS(EXCHANGE, MUL, FMA) \
	MOVQ    rows+0(FP), CX; \
	MOVQ    bytes+8(FP), BX; \
	MOVQ    src+16(FP), SI; \
	MOVQ    lds+24(FP), R8; \
	MOVQ    dst+32(FP), DI; \
	MOVQ    ldd+40(FP), R9; \
row: \
	XORQ    AX, AX; \
vector: \
	VMOVUPS (SI)(AX*1), Y0; \
	EXCHANGE, Y0, Y1; \
	MUL     Y2, Y0, Y0; \
	FMA     Y3, Y1, Y0; \
	VMOVUPS Y0, (DI)(AX*1); \
	ADDQ    $32, AX; \
	CMPQ    AX, BX; \
	JLT     vector; \
	ADDQ    R8, SI; \
	ADDQ    R9, DI; \
	DECQ    CX; \
	JNE     row; \
	VZEROUPPER

#define GATHER_FACTORS(size, BROADCAST, INTERLEAVE) \
	BROADCAST  (AX), Y2; \
	BROADCAST  (3*size)(AX), Y0; \
	INTERLEAVE Y0, Y2, Y2; \
	BROADCAST  size(AX), Y3; \
	BROADCAST  (2*size)(AX), Y0; \
	INTERLEAVE Y0, Y3, Y3

// TRANSPOSE moves 4×4 blocks. The last block of a row or column overlaps its
// neighbour, so both dimensions need only be at least 4. BLOCK reads rows at
// SI, R8 apart, and writes rows at DI, R9 apart; R10 and R11 are three times those.
#define TRANSPOSE(size, BLOCK) \
	LEAQ    (R8)(R8*2), R10; \
	LEAQ    (R9)(R9*2), R11; \
	SUBQ    $4, R12; \
	SUBQ    $4, R13; \
	XORQ    BX, BX; \
columns: \
	LEAQ    (R14)(BX*size), SI; \
	MOVQ    BX, DI; \
	IMULQ   R9, DI; \
	ADDQ    R15, DI; \
	MOVQ    R12, CX; \
block: \
	BLOCK; \
	TESTQ   CX, CX; \
	JEQ     next; \
	MOVQ    $4, AX; \
	CMPQ    CX, AX; \
	CMOVQLT CX, AX; \
	SUBQ    AX, CX; \
	LEAQ    (DI)(AX*size), DI; \
	IMULQ   R8, AX; \
	ADDQ    AX, SI; \
	JMP     block; \
next: \
	CMPQ    BX, R13; \
	JEQ     done; \
	ADDQ    $4, BX; \
	CMPQ    BX, R13; \
	CMOVQGT R13, BX; \
	JMP     columns; \
done: \
	VZEROUPPER

#define HALF_BLOCK64(at, first, second) \
	VMOVUPD     at(SI), X0; \
	VMOVUPD     at(SI)(R8*1), X1; \
	VINSERTF128 $1, at(SI)(R8*2), Y0, Y0; \
	VINSERTF128 $1, at(SI)(R10*1), Y1, Y1; \
	VUNPCKLPD   Y1, Y0, Y2; \
	VUNPCKHPD   Y1, Y0, Y3; \
	VMOVUPD     Y2, first; \
	VMOVUPD     Y3, second

#define BLOCK64 \
	HALF_BLOCK64(0, (DI), (DI)(R9*1)); \
	HALF_BLOCK64(16, (DI)(R9*2), (DI)(R11*1))

#define HALF_BLOCK32(INTERLEAVE, first, second) \
	INTERLEAVE (SI)(R8*1), X4, X0; \
	INTERLEAVE (SI)(R10*1), X5, X1; \
	VUNPCKLPD  X1, X0, X2; \
	VUNPCKHPD  X1, X0, X3; \
	VMOVUPS    X2, first; \
	VMOVUPS    X3, second

#define BLOCK32 \
	VMOVUPS (SI), X4; \
	VMOVUPS (SI)(R8*2), X5; \
	HALF_BLOCK32(VUNPCKLPS, (DI), (DI)(R9*1)); \
	HALF_BLOCK32(VUNPCKHPS, (DI)(R9*2), (DI)(R11*1))

#define TRANSPOSE_ARGUMENTS \
	MOVQ m+0(FP), R12; \
	MOVQ n+8(FP), R13; \
	MOVQ src+16(FP), R14; \
	MOVQ lds+24(FP), R8; \
	MOVQ dst+32(FP), R15; \
	MOVQ ldd+40(FP), R9

TEXT ·packAVX2(SB), NOSPLIT, $0-48
	MOVQ  k+0(FP), R8
	MOVQ  bytes+16(FP), R9
	MOVQ  src+24(FP), R10
	MOVQ  dst+40(FP), R11
	MOVQ  R8, R12
	IMULQ R9, R12          // from one strip to the next

row:
	MOVQ R10, SI
	MOVQ R11, DI
	MOVQ strips+8(FP), CX

strip:
	XORQ AX, AX

line:
	VMOVUPS (SI)(AX*1), Y0
	VMOVUPS 32(SI)(AX*1), Y1
	VMOVUPS Y0, (DI)(AX*1)
	VMOVUPS Y1, 32(DI)(AX*1)
	ADDQ    $64, AX
	CMPQ    AX, R9
	JLT     line
	ADDQ    R9, SI
	ADDQ    R12, DI
	DECQ    CX
	JNE     strip
	ADDQ    lds+32(FP), R10
	ADDQ    R9, R11
	DECQ    R8
	JNE     row
	VZEROUPPER
	RET

TEXT ·mapPairs64AVX2(SB), NOSPLIT, $0-56
	MOVQ f+48(FP), AX
	GATHER_FACTORS(8, VBROADCASTSD, VUNPCKLPD)
	MAP_PAIRS(VPERMILPD $5, VMULPD, VFMADD231PD)
	RET

TEXT ·mapPairs32AVX2(SB), NOSPLIT, $0-56
	MOVQ f+48(FP), AX
	GATHER_FACTORS(4, VBROADCASTSS, VUNPCKLPS)
	MAP_PAIRS(VPERMILPS $0xb1, VMULPS, VFMADD231PS)
	RET

TEXT ·transpose64AVX2(SB), NOSPLIT, $0-48
	TRANSPOSE_ARGUMENTS
	TRANSPOSE(8, BLOCK64)
	RET

TEXT ·transpose32AVX2(SB), NOSPLIT, $0-48
	TRANSPOSE_ARGUMENTS
	TRANSPOSE(4, BLOCK32)
	RET
