package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// machine interprets the few instructions of the AVX-512 kernels, so that they
// are tested on processors that cannot run them. Unlike a processor, it notices
// any access outside the matrices.
type machine struct {
	code   [][]string // mnemonic and operands
	labels map[string]int
	size   int // of an element

	words   map[string]int // general registers, K1 and the arguments
	vectors map[string][16]float64
	memory  map[int]float64
	flags   int // the signed result of the last arithmetic or comparison
}

func newMachine(text string, size int) *machine {
	m := &machine{labels: map[string]int{}, size: size}
	_, text, _ = strings.Cut(text, fmt.Sprintf("product%dAVX512", 8*size))
	text, _, _ = strings.Cut(text, "TEXT")
	for _, line := range strings.Split(text, "\n")[1:] {
		if label, ok := strings.CutSuffix(line, ":"); ok {
			m.labels[label] = len(m.code)
		} else if line != "" {
			m.code = append(m.code, strings.Fields(strings.ReplaceAll(line, ",", "")))
		}
	}
	return m
}

func (m *machine) word(operand string) int {
	if literal, ok := strings.CutPrefix(operand, "$"); ok {
		v, err := strconv.ParseInt(literal, 0, 64)
		if err != nil {
			panic(err)
		}
		return int(v)
	}
	return m.words[operand]
}

var addressPattern = regexp.MustCompile(`^(\d*)\((\w+)\)(?:\((\w+)\*(\d)\))?$`)

func (m *machine) address(operand string) int {
	parts := addressPattern.FindStringSubmatch(operand)
	return decimal(parts[1]) + m.words[parts[2]] + m.words[parts[3]]*decimal(parts[4])
}

func decimal(digits string) int {
	v, _ := strconv.Atoi(digits) // an absent number is 0
	return v
}

func (m *machine) element(address int) float64 {
	v, ok := m.memory[address]
	if !ok {
		panic(fmt.Sprintf("address %#x is outside the matrices", address))
	}
	return v
}

// lane reads one element of a register or of memory.
func (m *machine) lane(operand string, i int) float64 {
	if operand[0] == 'Z' {
		return m.vectors[operand][i]
	}
	return m.element(m.address(operand) + i*m.size)
}

func (m *machine) scalar(operand string) float64 {
	switch {
	case !strings.HasSuffix(operand, "(FP)"):
		return m.lane(operand, 0)
	case m.size == 8:
		return math.Float64frombits(uint64(m.words[operand]))
	}
	return float64(math.Float32frombits(uint32(m.words[operand])))
}

func (m *machine) vectorOp(op string, args []string) {
	p, target := map[int]string{8: "D", 4: "S"}[m.size], args[len(args)-1]
	var result [16]float64
	for i := range 64 / m.size {
		if args[1] == "K1" && m.words["K1"]>>i&1 == 0 {
			continue
		}
		switch op {
		case "VPXORQ":
		case "VBROADCASTS" + p:
			result[i] = m.scalar(args[0])
		case "VMOVUP" + p, "VMOVUP" + p + ".Z":
			result[i] = m.lane(args[0], i)
		case "VMULP" + p:
			result[i] = m.lane(args[0], i) * m.lane(args[1], i)
		case "VFMADD231P" + p:
			result[i] = m.lane(args[0], i)*m.lane(args[1], i) + m.lane(target, i)
		default:
			panic("unknown instruction " + op)
		}
		if target[0] != 'Z' {
			m.lane(target, i)
			m.memory[m.address(target)+i*m.size] = result[i]
		}
	}
	m.vectors[target] = result
}

func (m *machine) run() {
	for next := 0; ; next++ {
		op, args := m.code[next][0], m.code[next][1:]
		if op == "VZEROUPPER" {
			return
		}
		target := args[len(args)-1]
		set := func(v int) { m.words[target], m.flags = v, v }
		jump := func(taken bool) {
			if taken {
				next = m.labels[target] - 1
			}
		}
		switch x, y := m.word(args[0]), m.word(target); op {
		case "MOVQ", "MOVL", "KMOVW":
			m.words[target] = x
		case "LEAQ":
			m.words[target] = m.address(args[0])
		case "ADDQ":
			set(y + x)
		case "ADDL":
			set(int(uint32(y + x)))
		case "SUBQ":
			set(y - x)
		case "DECQ":
			set(y - 1)
		case "SHLQ":
			set(y << x)
		case "ANDQ":
			set(y & x)
		case "ORQ":
			set(y | x)
		case "XORQ":
			set(y ^ x)
		case "IMUL3Q":
			set(x * m.word(args[1]))
		case "CMPQ", "CMPL":
			m.flags = x - y
		case "TESTQ":
			m.flags = x & y
		case "JMP":
			jump(true)
		case "JEQ":
			jump(m.flags == 0)
		case "JNE":
			jump(m.flags != 0)
		case "JLT":
			jump(m.flags < 0)
		case "JGT":
			jump(m.flags > 0)
		default:
			m.vectorOp(op, args)
		}
	}
}

// multiply runs the kernel on small integers, so that the result is exact.
func (m *machine) multiply(t *testing.T, rng *rand.Rand, rows, n int) {
	const k, baseA, baseB, baseC = 2, 1 << 20, 2 << 20, 3 << 20
	width := 256 / m.size
	rowStep, colStep, ldb, strip, ldc := k+1, 1, n+1, width, n+2
	if rng.IntN(2) == 0 && (rows > 1 || n%2 == 0) {
		rowStep, colStep, ldb, strip = 1, rows+1, width, k*width
	}
	alpha, beta := float64(1+rng.IntN(2)), float64(-rng.IntN(3))
	bits := func(v float64) int {
		if m.size == 8 {
			return int(math.Float64bits(v))
		}
		return int(math.Float32bits(float32(v)))
	}
	m.words = map[string]int{
		argM: rows, argN: n, argK: k, argAlpha: bits(alpha), argBeta: bits(beta), argA: baseA, argB: baseB, argC: baseC,
		argRowStep: rowStep, argColStep: colStep, argLdb: ldb, argStrip: strip, argLdc: ldc,
	}
	m.vectors, m.memory = map[string][16]float64{}, map[int]float64{}
	at := func(base, index int) float64 {
		if _, ok := m.memory[base+index*m.size]; !ok {
			m.memory[base+index*m.size] = float64(1 + rng.IntN(99))
		}
		return m.memory[base+index*m.size]
	}
	want := make([]float64, rows*n)
	for e := range want {
		i, j := e/n, e%n
		if want[e] = beta * at(baseC, i*ldc+j); beta == 0 {
			m.memory[baseC+(i*ldc+j)*m.size] = math.NaN()
		}
		for p := range k {
			want[e] += alpha * at(baseA, i*rowStep+p*colStep) * at(baseB, p*ldb+j/width*strip+j%width)
		}
	}
	m.run()
	for e, w := range want {
		if got := at(baseC, e/n*ldc+e%n); got != w {
			t.Fatalf("%d bytes, %d×%d: element %d is %v, want %v", m.size, rows, n, e, got, w)
		}
	}
}

func TestAVX512KernelsInAnInterpreter(t *testing.T) {
	if strconv.IntSize < 64 {
		t.Skip("the interpreter keeps registers in an int")
	}
	rng, text := rand.New(rand.NewPCG(1, 2)), files()["product_avx512_amd64.s"]
	for _, size := range []int{8, 4} {
		m, lanes := newMachine(text, size), 64/size
		for _, rows := range []int{1, 2, 3, 4, 5, 6, 7, 8, 13} {
			for _, vectors := range []int{1, 2, 3, 4, 5, 8, 14} {
				m.multiply(t, rng, rows, vectors*lanes)
				m.multiply(t, rng, rows, vectors*lanes-1-rng.IntN(lanes-1))
			}
		}
	}
}
