package main

import (
	"fmt"
	"math/bits"
)

// x86 writes an AVX2 or AVX-512 kernel. It uses the registers thus:
//
//	SI, R9  rows 0 and 3 of a     R8, R10  row and column steps of a
//	BX      row of b              R11      ldb
//	DX      row of c              DI       ldc
//	R13     strip of b            R14      tile of c
//	R12     columns left          R15      rows left
//	CX      terms left            AX       bit 0: alpha ≠ 1, bit 1: beta ≠ 0
//
// The arguments a and c advance from panel to panel. Y15 or K1 masks the last
// vector of a row.
type x86 struct {
	*listing
	size, vectorBytes, tileVectors int
}

func (g x86) wide() bool { return g.vectorBytes == 64 }
func (g x86) lanes() int { return g.vectorBytes / g.size }

// precision is the last letter of an instruction.
func (g x86) precision() string {
	if g.size == 8 {
		return "D"
	}
	return "S"
}

func (g x86) vector(i int) string {
	if g.wide() {
		return fmt.Sprint("Z", i)
	}
	return fmt.Sprint("Y", i)
}

func (g x86) kernel(isa string) {
	g.function(g.size, isa)
	shift := bits.TrailingZeros(uint(g.size))
	for _, step := range [][2]string{{argRowStep, "R8"}, {argColStep, "R10"}, {argLdb, "R11"}, {argLdc, "DI"}} {
		g.op("MOVQ %s, %s", step[0], step[1])
		g.op("SHLQ $%d, %s", shift, step[1])
	}
	g.op("SHLQ $%d, %s", shift, argStrip)
	g.op("MOVQ %s, R15", argM)
	g.mask()
	g.flags()

	// Seven or eight rows go as four and the rest, which keeps enough
	// independent sums in flight.
	g.label("panel")
	g.op("MOVQ %s, R12", argN)
	g.op("MOVQ %s, R13", argB)
	g.op("MOVQ %s, R14", argC)
	g.op("CMPQ R15, $%d", tileRows+2)
	g.op("JGT rows%d", tileRows)
	for rows := 1; rows <= tileRows; rows++ {
		g.op("CMPQ R15, $%d", rows)
		g.op("JEQ rows%d", rows)
	}
	g.op("JMP rows4")
	for rows := tileRows; rows >= 1; rows-- {
		g.panel(rows)
	}
	g.label("done")
	g.op("VZEROUPPER")
	g.op("RET")
}

// mask selects the lanes of the last vector of a row that are inside it.
func (g x86) mask() {
	g.op("MOVQ %s, CX", argN)
	g.op("DECQ CX")
	g.op("ANDQ $%d, CX", g.lanes()-1)
	if g.wide() {
		g.op("MOVQ $2, DX")
		g.op("SHLQ CX, DX")
		g.op("DECQ DX")
		g.op("KMOVW DX, K1")
		return
	}
	g.op("NEGQ CX")
	g.op("LEAQ ·tailMask(SB), DX")
	g.op("VMOVUPS %d(DX)(CX*%d), Y15", 32-g.size, g.size)
}

func (g x86) flags() {
	word, one := "Q", "0x3ff0000000000000"
	if g.size == 4 {
		word, one = "L", "0x3f800000"
	}
	g.op("XORQ AX, AX")
	g.op("MOV%s $%s, CX", word, one)
	g.op("MOV%s %s, DX", word, argAlpha)
	g.op("CMP%s CX, DX", word)
	g.op("JEQ unscaled")
	g.op("ORQ $1, AX")
	g.label("unscaled")
	g.op("MOV%s %s, DX", word, argBeta)
	g.op("ADD%s DX, DX", word) // drops the sign of −0
	g.op("JEQ panel")
	g.op("ORQ $2, AX")
}

func (g x86) panel(rows int) {
	g.label("rows%d", rows)
	if rows == 1 {
		// A lone row needs wider tiles to hide the latency of its sums.
		g.op("CMPQ %s, $%d", argStrip, g.tileVectors*g.vectorBytes)
		g.op("JNE %v", tile{1, g.tileVectors, false})
		for vectors := 8; vectors > g.tileVectors; vectors /= 2 {
			g.wholeTiles(tile{1, vectors, false})
		}
	}
	g.wholeTiles(tile{rows, g.tileVectors, false})

	g.op("TESTQ R12, R12")
	g.op("JEQ next%d", rows)
	for vectors := 1; vectors <= g.tileVectors; vectors++ {
		last := vectors == g.tileVectors
		if !last {
			g.op("CMPQ R12, $%d", vectors*g.lanes())
			g.op("JGT wider%dx%d", rows, vectors)
		}
		if !last && !g.wide() { // storeInPieces takes no whole vector
			g.op("JLT ragged%d", rows)
			g.tile(tile{rows, vectors, false})
			g.op("JMP next%d", rows)
			g.label("ragged%d", rows)
		}
		g.tile(tile{rows, vectors, true})
		if !last {
			g.op("JMP next%d", rows)
			g.label("wider%dx%d", rows, vectors)
		}
	}

	g.label("next%d", rows)
	g.op("SUBQ $%d, R15", rows)
	g.op("JEQ done")
	g.op("IMUL3Q $%d, R8, CX", rows)
	g.op("ADDQ CX, %s", argA)
	g.op("IMUL3Q $%d, DI, CX", rows)
	g.op("ADDQ CX, %s", argC)
	g.op("JMP panel")
}

// wholeTiles repeats t while it fits in the panel.
func (g x86) wholeTiles(t tile) {
	g.label("%v", t)
	g.op("CMPQ R12, $%d", t.vectors*g.lanes())
	g.op("JLT %v_end", t)
	g.tile(t)
	if t.vectors == g.tileVectors {
		g.op("ADDQ %s, R13", argStrip)
	} else {
		g.op("ADDQ $%d, R13", t.vectors*g.vectorBytes)
	}
	g.op("ADDQ $%d, R14", t.vectors*g.vectorBytes)
	g.op("SUBQ $%d, R12", t.vectors*g.lanes())
	g.op("JMP %v", t)
	g.label("%v_end", t)
}

func (g x86) tile(t tile) {
	p := g.precision()
	name := t.String()
	sum := func(row, v int) string { return g.vector(row*t.vectors + v) }
	spare := tileRows * g.tileVectors
	factor := g.vector(spare + g.tileVectors)
	masked := func(v int) bool { return t.masked && v == t.vectors-1 }

	g.op("MOVQ %s, SI", argA)
	if t.rows > 3 {
		g.op("LEAQ (SI)(R8*2), R9")
		g.op("ADDQ R8, R9")
	}
	g.op("MOVQ R13, BX")
	g.op("MOVQ %s, CX", argK)
	t.each(func(row, v int) {
		if s := sum(row, v); g.wide() {
			g.op("VPXORQ %s, %s, %s", s, s, s)
		} else {
			g.op("VXORPS %s, %s, %s", s, s, s)
		}
	})

	g.label("%s_term", name)
	operands := make([]string, t.vectors)
	for v := range operands {
		operands[v] = fmt.Sprintf("%d(BX)", v*g.vectorBytes)
		if t.rows > 1 || masked(v) {
			g.load(operands[v], g.vector(spare+v), masked(v))
			operands[v] = g.vector(spare + v)
		}
	}
	t.each(func(row, v int) {
		if v == 0 {
			g.op("VBROADCASTS%s (%s)%s, %s", p, []string{"SI", "R9"}[row/3], []string{"", "(R8*1)", "(R8*2)"}[row%3], factor)
		}
		g.op("VFMADD231P%s %s, %s, %s", p, operands[v], factor, sum(row, v))
	})
	g.op("ADDQ R10, SI")
	if t.rows > 3 {
		g.op("ADDQ R10, R9")
	}
	g.op("ADDQ R11, BX")
	g.op("DECQ CX")
	g.op("JNE %s_term", name)

	eachOfC := func(f func(address, sum string, masked bool)) {
		g.op("MOVQ R14, DX")
		t.each(func(row, v int) {
			if row > 0 && v == 0 {
				g.op("ADDQ DI, DX")
			}
			f(fmt.Sprintf("%d(DX)", v*g.vectorBytes), sum(row, v), masked(v))
		})
	}
	g.op("TESTQ $1, AX")
	g.op("JEQ %s_add", name)
	g.op("VBROADCASTS%s %s, %s", p, argAlpha, factor)
	t.each(func(row, v int) { g.op("VMULP%s %s, %s, %s", p, factor, sum(row, v), sum(row, v)) })
	g.label("%s_add", name)
	g.op("TESTQ $2, AX")
	g.op("JEQ %s_store", name)
	g.op("VBROADCASTS%s %s, %s", p, argBeta, factor)
	eachOfC(func(address, sum string, masked bool) {
		if masked {
			g.load(address, g.vector(spare), true)
			address = g.vector(spare)
		}
		g.op("VFMADD231P%s %s, %s, %s", p, address, factor, sum)
	})
	g.label("%s_store", name)
	eachOfC(func(address, sum string, masked bool) {
		if !masked {
			g.op("VMOVUP%s %s, %s", p, sum, address)
		} else if g.wide() {
			g.op("VMOVUP%s %s, K1, %s", p, sum, address)
		}
	})
	if t.masked && !g.wide() {
		g.storeInPieces(t)
	}
}

// storeInPieces stores the last vector of each row as 16, 8 and 4 bytes, as far
// as those are needed. AVX2's masked store is slower and stalls later loads.
func (g x86) storeInPieces(t tile) {
	moves := map[int]string{16: "VMOVUPS", 8: "VMOVSD", 4: "VMOVSS"}
	for bytes := 16; bytes >= g.size; bytes /= 2 {
		g.op("TESTQ $%d, R12", bytes/g.size)
		g.op("JEQ %v_stored%d", t, bytes)
		g.op("MOVQ R14, DX")
		for row := range t.rows {
			last := (row+1)*t.vectors - 1
			g.op("%s X%d, %d(DX)", moves[bytes], last, (t.vectors-1)*g.vectorBytes)
			g.op("ADDQ DI, DX")
			if bytes == 16 {
				g.op("VEXTRACTF128 $1, Y%d, X%[1]d", last)
			} else if bytes > g.size {
				g.op("VUNPCKHPD X%d, X%[1]d, X%[1]d", last)
			}
		}
		g.op("ADDQ $%d, R14", bytes)
		g.label("%v_stored%d", t, bytes)
	}
}

func (g x86) load(address, register string, masked bool) {
	switch {
	case !masked:
		g.op("VMOVUP%s %s, %s", g.precision(), address, register)
	case g.wide():
		g.op("VMOVUP%s.Z %s, K1, %s", g.precision(), address, register)
	default:
		g.op("VMASKMOVP%s %s, Y15, %s", g.precision(), address, register)
	}
}
