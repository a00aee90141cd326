#include "textflag.h"

// In each of these, n is a positive multiple of 4.

TEXT ·multiplyAVX2(SB), NOSPLIT, $0-32
	MOVQ n+0(FP), CX
	MOVQ out+8(FP), DI
	MOVQ x+16(FP), SI
	MOVQ y+24(FP), BX
	XORQ AX, AX

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMULPD  (BX)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET

TEXT ·addProductAVX2(SB), NOSPLIT, $0-40
	MOVQ         n+0(FP), CX
	MOVQ         out+8(FP), DI
	MOVQ         x+16(FP), SI
	MOVQ         y+24(FP), BX
	VBROADCASTSD alpha+32(FP), Y2
	XORQ         AX, AX

loop:
	VMULPD      (SI)(AX*8), Y2, Y0
	VMOVUPD     (DI)(AX*8), Y1
	VFMADD231PD (BX)(AX*8), Y0, Y1
	VMOVUPD     Y1, (DI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET

TEXT ·differencesAVX2(SB), NOSPLIT, $0-72
	MOVQ         n+0(FP), CX
	MOVQ         out+8(FP), DI
	MOVQ         x+16(FP), SI
	MOVQ         pivot+24(FP), BX
	MOVQ         a+32(FP), R8
	MOVQ         b+40(FP), R9
	VBROADCASTSD wx+48(FP), Y4
	VBROADCASTSD wa+56(FP), Y5
	VBROADCASTSD wb+64(FP), Y6
	XORQ         AX, AX

loop:
	VMOVUPD     (BX)(AX*8), Y0
	VMOVUPD     (R8)(AX*8), Y1
	VMOVUPD     (R9)(AX*8), Y2
	VSUBPD      Y0, Y1, Y1
	VSUBPD      Y0, Y2, Y2
	VMULPD      Y5, Y1, Y1
	VFMADD231PD Y6, Y2, Y1
	VFMADD231PD (SI)(AX*8), Y4, Y1
	VMOVUPD     Y1, (DI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET
