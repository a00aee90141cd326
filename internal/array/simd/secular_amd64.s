#include "textflag.h"

#define LOAD_ORIGIN \
	VBROADCASTSD (AX), Y13; \
	VBROADCASTSD 8(AX), Y14; \
	VBROADCASTSD 16(AX), Y15; \
	VXORPD       Y10, Y10, Y10; \
	MOVQ         $0x3ff0000000000000, AX; \
	VMOVQ        AX, X11; \
	VBROADCASTSD X11, Y11; \
	XORQ         AX, AX

// DISTANCE leaves the distances of the next four poles in Y4.
#define DISTANCE \
	VMOVUPD     (SI)(AX*1), Y5; \
	VSUBPD      Y13, Y5, Y4; \
	VFMADD213PD Y15, Y14, Y5; \
	VMULPD      Y5, Y4, Y4

#define NEXT(loop) \
	ADDQ $32, AX; \
	DECQ CX; \
	JNE  loop

TEXT ·secularAVX2(SB), NOSPLIT, $0-56
	MOVQ         vectors+0(FP), CX
	MOVQ         poles+8(FP), SI
	MOVQ         weights+16(FP), BX
	MOVQ         gaps+24(FP), DI
	MOVQ         o+32(FP), AX
	VBROADCASTSD x+40(FP), Y12
	LOAD_ORIGIN
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1
	VXORPD       Y2, Y2, Y2
	VXORPD       Y3, Y3, Y3

loop:
	DISTANCE
	VSUBPD      Y12, Y4, Y4
	VMOVUPD     Y4, (DI)(AX*1)
	VDIVPD      Y4, Y11, Y4
	VMULPD      (BX)(AX*1), Y4, Y5
	VMINPD      Y10, Y5, Y6
	VMAXPD      Y10, Y5, Y7
	VADDPD      Y6, Y0, Y0
	VADDPD      Y7, Y1, Y1
	VFMADD231PD Y6, Y4, Y2
	VFMADD231PD Y7, Y4, Y3
	NEXT(loop)

	VHADDPD    Y1, Y0, Y0
	VHADDPD    Y3, Y2, Y2
	VPERM2F128 $0x21, Y2, Y0, Y4
	VBLENDPD   $12, Y2, Y0, Y0
	VADDPD     Y4, Y0, Y0
	MOVQ       s+48(FP), AX
	VMOVUPD    Y0, (AX)
	VZEROUPPER
	RET

TEXT ·multiplyRatiosAVX2(SB), NOSPLIT, $0-40
	MOVQ vectors+0(FP), CX
	MOVQ poles+8(FP), SI
	MOVQ products+16(FP), BX
	MOVQ gaps+24(FP), DI
	MOVQ o+32(FP), AX
	LOAD_ORIGIN

loop:
	DISTANCE
	VCMPPD    $0, Y10, Y4, Y5
	VBLENDVPD Y5, Y11, Y4, Y4
	VMOVUPD   (DI)(AX*1), Y5
	VDIVPD    Y4, Y5, Y5
	VMULPD    (BX)(AX*1), Y5, Y5
	VMOVUPD   Y5, (BX)(AX*1)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·divideAVX2(SB), NOSPLIT, $0-40
	MOVQ   vectors+0(FP), CX
	MOVQ   x+8(FP), SI
	MOVQ   y+16(FP), BX
	MOVQ   q+24(FP), DI
	VXORPD Y0, Y0, Y0
	XORQ   AX, AX

loop:
	VMOVUPD     (SI)(AX*1), Y1
	VDIVPD      (BX)(AX*1), Y1, Y1
	VMOVUPD     Y1, (DI)(AX*1)
	VFMADD231PD Y1, Y1, Y0
	NEXT(loop)

	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+32(FP)
	RET
