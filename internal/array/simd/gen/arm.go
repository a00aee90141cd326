package main

import (
	"fmt"
	"math/bits"
	"strings"
)

// arm writes a NEON kernel, for rows that are whole vectors long. It uses the
// registers thus:
//
//	R0  rows left       R5  column step of a   R10 ldc           R14 row of b or c
//	R1  n               R6  b                  R11 columns left  R15 terms left
//	R2  k               R7  ldb                R12 strip of b    R16 bits of beta
//	R3  panel of a      R8  strip              R13 tile of c     R17 bits of alpha
//	R4  row step of a   R9  panel of c         R19–R24 rows of a
//
// V0–V23 hold sums, V24–V27 a row of b or c, and V28–V31 factors.
type arm struct {
	*listing
	size int
}

const (
	armVectors = 4
	armRowOfB  = tileRows * armVectors
	armFactor  = armRowOfB + armVectors
)

func (g arm) lanes() int { return 16 / g.size }

func (g arm) vector(i int) string {
	if g.size == 8 {
		return fmt.Sprintf("V%d.D2", i)
	}
	return fmt.Sprintf("V%d.S4", i)
}

func (g arm) list(first, n int) string {
	names := make([]string, n)
	for i := range names {
		names[i] = g.vector(first + i)
	}
	return "[" + strings.Join(names, ", ") + "]"
}

func (g arm) kernel() {
	g.function(g.size, "NEON")
	for r, arg := range []string{argM, argN, argK, argA, argRowStep, argColStep, argB, argLdb, argStrip, argC, argLdc} {
		g.op("MOVD %s, R%d", arg, r)
	}
	for _, r := range []int{4, 5, 7, 8, 10} {
		g.op("LSL $%d, R%d", bits.TrailingZeros(uint(g.size)), r)
	}
	move := "MOVD"
	if g.size == 4 {
		move = "MOVWU"
	}
	g.op("%s %s, R16", move, argBeta)
	g.op("%s %s, R17", move, argAlpha)

	for rows := tileRows; rows >= 1; rows-- {
		g.label("rows%d", rows)
		g.op("CMP $%d, R0", rows)
		g.op("BLT rows%d", rows-1)
		g.panel(rows)
		g.op("B rows%d", rows)
	}
	g.label("rows0")
	g.op("RET")
}

func (g arm) panel(rows int) {
	g.op("MOVD R1, R11")
	g.op("MOVD R6, R12")
	g.op("MOVD R9, R13")
	for vectors := armVectors; vectors >= 1; vectors-- {
		t := tile{rows: rows, vectors: vectors}
		g.label("%v", t)
		g.op("CMP $%d, R11", vectors*g.lanes())
		g.op("BLT %v_end", t)
		g.tile(t)
		g.op("ADD R8, R12")
		g.op("ADD $%d, R13", 16*vectors)
		g.op("SUB $%d, R11", vectors*g.lanes())
		g.op("B %v", t)
		g.label("%v_end", t)
	}
	g.op("MOVD $%d, R14", rows)
	g.op("MADD R4, R3, R14, R3")
	g.op("MADD R10, R9, R14, R9")
	g.op("SUB R14, R0")
}

func (g arm) tile(t tile) {
	sum := func(row, v int) int { return row*t.vectors + v }
	zero := func(i int) { g.op("VMOVI $0, V%d.B16", i) }
	g.op("MOVD R3, R19")
	for row := 1; row < t.rows; row++ {
		g.op("ADD R4, R%d, R%d", 18+row, 19+row)
	}
	g.op("MOVD R12, R14")
	g.op("MOVD R2, R15")
	t.each(func(row, v int) { zero(sum(row, v)) })

	g.label("%v_term", t)
	g.op("VLD1.P (R14)(R7), %s", g.list(armRowOfB, t.vectors))
	t.each(func(row, v int) {
		factor := armFactor + row%4
		if v == 0 {
			g.op("VLD1R.P (R%d)(R5), %s", 19+row, g.list(factor, 1))
		}
		g.op("VFMLA %s, %s, %s", g.vector(armRowOfB+v), g.vector(factor), g.vector(sum(row, v)))
	})
	g.op("SUBS $1, R15")
	g.op("BNE %v_term", t)

	g.op("VDUP R17, %s", g.vector(armFactor))
	g.op("VDUP R16, %s", g.vector(armFactor+1))
	g.op("LSL $%d, R16, R15", 65-8*g.size) // drops the sign of −0
	g.op("MOVD R13, R14")
	for row := range t.rows {
		for v := range t.vectors {
			zero(armRowOfB + v)
			g.op("VFMLA %s, %s, %s", g.vector(sum(row, v)), g.vector(armFactor), g.vector(armRowOfB+v))
		}
		g.op("CBZ R15, %v_store%d", t, row)
		g.op("VLD1 (R14), %s", g.list(0, t.vectors)) // the first row's sums are spent
		for v := range t.vectors {
			g.op("VFMLA %s, %s, %s", g.vector(v), g.vector(armFactor+1), g.vector(armRowOfB+v))
		}
		g.label("%v_store%d", t, row)
		g.op("VST1.P %s, (R14)(R10)", g.list(armRowOfB, t.vectors))
	}
}
