package simd

import (
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"
)

// agree runs f on the same random numbers at every level and compares what it
// returns with the portable result.
func agree[F Float](t *testing.T, name string, f func(n int, random func(int) []F) []F) {
	t.Helper()
	tolerance := 1e-12
	if unsafe.Sizeof(F(0)) == 4 {
		tolerance = 1e-4
	}
	for n := 1; n <= 75; n++ {
		var want []F
		EachLevel(func(l Level) {
			rng := rand.New(rand.NewPCG(uint64(n), 1))
			got := f(n, func(n int) []F {
				x := make([]F, n)
				for i := range x {
					x[i] = F(rng.NormFloat64())
				}
				return x
			})
			if l == Portable {
				want = got
			}
			for i, w := range want {
				if !(math.Abs(float64(got[i]-w)) <= tolerance*(1+math.Abs(float64(w)))) {
					t.Fatalf("%s on %v, %T, size %d: element %d is %v, want %v", name, l, w, n, i, got[i], w)
				}
			}
		})
	}
}

// The outputs are longer than the loops need, to show writes past the end.
func checkVectorLoops[F Float, C Complex](t *testing.T) {
	type source = func(int) []F
	agree(t, "Dot", func(n int, random source) []F { return []F{Dot(random(n), random(n))} })
	agree(t, "MaxAbs", func(n int, random source) []F { return []F{MaxAbs(random(n))} })
	agree(t, "Axpy, Scale, Swap", func(n int, random source) []F {
		x := random(3*n + 27)
		Axpy(0.7, random(n), x)
		Scale(0.7, random(n), x[n+9:])
		Swap(x[:n], x[2*n+18:])
		return x
	})
	pairs := func(x []F) []C { return unsafe.Slice((*C)(base(x)), len(x)/2) }
	agree(t, "DotComplex, AxpyComplex", func(n int, random source) []F {
		x, y := pairs(random(2*n)), random(2*n+8)
		AxpyComplex(0.3-2i, x, pairs(y))
		dot := complex128(DotComplex(x, pairs(y)))
		return append(y, F(real(dot)), F(imag(dot)))
	})
	agree(t, "MapPairs", func(n int, random source) []F {
		y := random(3 * (2*n + 9))
		MapPairs(3, 2*n, [4]F(random(4)), random(3*(2*n+1)), 2*n+1, y, 2*n+9)
		return y
	})
	agree(t, "Transpose", func(m int, random source) []F {
		n := 1 + m*7%13
		y := random(n * (m + 5))
		Transpose(m, n, random(m*(n+1)), n+1, y, m+5)
		return y
	})
	agree(t, "PackStrips, Product", func(n int, random source) []F {
		m, k, w := 1+n%14, 1+n%5, StripWidth[F]()
		b, packed, c := random(k*n), make([]F, k*(n+w)), random(m*(n+3))
		PackStrips(k, n, b, n, packed)
		Product(m, n, k, 1, random(m*k), k, 1, packed, w, k*w, 0, c, n+3)
		Product(m, n, k, 0.5, random(m*k), 1, m, b, n, w, -2, c, n+3)
		return c
	})

	EachLevel(func(l Level) {
		signalling := math.Float64frombits(0x7ff0000000000001)
		for _, bad := range []float64{math.NaN(), signalling, math.Inf(-1)} {
			for at := range 45 {
				x := make([]F, 45)
				x[at] = F(bad)
				if got := float64(MaxAbs(x)); math.IsNaN(got) != math.IsNaN(bad) || got < math.Inf(1) {
					t.Fatalf("MaxAbs on %v with %v at %d is %v", l, bad, at, got)
				}
			}
		}
	})
}

func TestVectorLoopsAgreeWithPortable(t *testing.T) {
	checkVectorLoops[float32, complex64](t)
	checkVectorLoops[float64, complex128](t)
}

func TestFactorisationLoopsAgreeWithPortable(t *testing.T) {
	type source = func(int) []float64
	agree(t, "Small", func(n int, random source) []float64 {
		m, k := 1+n%9, 1+n%4
		c := random(m * (n + 3))
		Small(m, n, k, 2, random(m*k), k, 1, random(k*n), n, 1, c, n+3)
		return c
	})
	agree(t, "RowDots", func(n int, random source) []float64 {
		rows := 1 + n%11
		y := random(rows + 4)
		RowDots(random(rows*(n+1)), n+1, random(n), y[:rows])
		return y
	})
	agree(t, "Reflect, Rotate", func(n int, random source) []float64 {
		rows, width := 1+n%11, Lanes*(1+n%10)
		a := random((rows + 1) * (width + 3))
		Reflect(rows, a, width+3, random(width), 0.1)
		var chain []Rotation
		for _, angle := range random(rows - 1) {
			chain = append(chain, Rotation{math.Cos(angle), math.Sin(angle)})
		}
		Rotate(chain, width, a, width+3)
		return a
	})
	agree(t, "Secular, MultiplyRatios, Divide", func(n int, random source) []float64 {
		n *= Lanes
		poles, weights, out := make([]float64, n), random(n), random(3*n)
		for i := range poles {
			poles[i], weights[i] = float64(i), math.Abs(weights[i])
		}
		o := Origin{Pole: 2, Slope: 1, Offset: 2}
		s := Secular(o, 0.4, poles, weights, out)
		MultiplyRatios(o, poles, out, out[n:])
		return append(out, Divide(weights, out, out[2*n:]), s.Below, s.Above, s.BelowSlope, s.AboveSlope)
	})
}
