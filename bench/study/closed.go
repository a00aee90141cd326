package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
)

// edge draws a screened equation that is driven from one face. Its layer may
// be a millionth of the box wide.
func edge(r *rand.Rand, bits int) known {
	return edgeOn(drawAxes(r, "xy", bits), 1+r.IntN(5), pick(r, 0, 0, 1e4, 1e12))
}

func edgeOn(axes []axis, halfWaves int, reaction float64) known {
	k, x, y := newKnown(axes), axes[0], axes[1]
	frequency := float64(halfWaves) * math.Pi / x.length()
	k.problem.Equation = fmt.Sprintf("laplace(u) = %v*u", reaction)
	k.problem.Boundary["y_min"] = fmt.Sprintf("u = sin(%v*(x - %v))", frequency, x.Min)
	rate, end := decayRate(eigenvalue(frequency, x)+reaction, y), float64(y.points()+1)
	k.at = func(index []int64) float64 {
		j := float64(index[1] + 1)
		return math.Sin(frequency*float64(index[0]+1)*x.step()) * math.Exp(-rate*j) * math.Expm1(-2*rate*(end-j)) / math.Expm1(-2*rate*end)
	}
	return k
}

// pole draws a solution 1/s, where s is linear and small at one corner. No sum
// of a few products gives it or its source.
func pole(r *rand.Rand, bits int) known {
	k, offset := newKnown(drawAxes(r, "xy", bits)), pick(r, 1, 0.3, 0.05)
	slopes := []float64{between(r, 0.5, 2), between(r, 0.5, 2)}
	s := fmt.Sprintf("(%v + %v*(x - %v) + %v*(y - %v))", offset, slopes[0], k.axes[0].Min, slopes[1], k.axes[1].Min)
	k.problem.Equation, k.problem.Boundary["default"] = "laplace(u) = 0", "u = 1/"+s
	for a, slope := range slopes {
		k.problem.Equation += fmt.Sprintf(" + %v/(%s*(%[2]s^2 - %v))", 2*slope*slope, s, math.Pow(slope*k.axes[a].step(), 2))
	}
	k.at = func(index []int64) float64 {
		s := offset
		for a, slope := range slopes {
			s += slope * float64(index[a]+1) * k.axes[a].step()
		}
		return 1 / s
	}
	return k
}

// cooling draws the heat equation with no source, from a few modes that decay
// at very different rates.
func cooling(r *rand.Rand, bits int) known {
	k := newKnown(drawAxes(r, "tx", bits))
	t, x, conductivity := k.axes[0], k.axes[1], pick(r, 1, 0.01)
	frequencies := []float64{math.Pi / x.length(), float64(2+r.IntN(10)) * math.Pi / x.length()}
	k.problem.Equation = "u_t" + diffusion(conductivity, x) + " = 0"
	k.problem.Initial = fmt.Sprintf("sin(%v*(x - %v)) + sin(%v*(x - %[2]v))", frequencies[0], x.Min, frequencies[1])
	k.at = func(index []int64) (u float64) {
		for _, frequency := range frequencies {
			// Crank–Nicolson multiplies a mode by (1 − z)/(1 + z) in each step.
			z, steps := conductivity*eigenvalue(frequency, x)*t.step()/2, float64(index[0]+1)
			decay := math.Exp(-2 * math.Atanh(min(z, 1/z)) * steps)
			if z > 1 && index[0]%2 == 0 {
				decay = -decay
			}
			u += decay * math.Sin(frequency*float64(index[1]+1)*x.step())
		}
		return u
	}
	return k
}

// laminate draws −(a·u′)′ = 1 with 1/a = 2 + sin(w·x), which oscillates up to
// 100,000 times. The flux at the half points is c − x, and u is the sum of the
// flux over a.
func laminate(r *rand.Rand, bits int) known {
	k := newKnown(drawAxes(r, "x", bits))
	x := k.axes[0]
	w := 2 * math.Pi * min(pick(r, 3, 1000, 1e5, 1e5), float64(x.points())/9) / x.length()
	k.problem.Equation = fmt.Sprintf("-diff(u_x/(2 + sin(%v*x)), x) = 1", w)
	symbol := complex(0, math.Sqrt(eigenvalue(w, x)))
	// sums returns the functions whose differences are 1/a and x/a.
	sums := func(at float64) (plain, weighted float64) {
		e := cmplx.Rect(1, w*at) / symbol
		return 2*at + imag(e), at*at + imag(e*(complex(at, 0)-complex(math.Cos(w*x.step()/2), 0)/symbol))
	}
	firstPlain, firstWeighted := sums(x.Min)
	lastPlain, lastWeighted := sums(x.Max)
	c := (lastWeighted - firstWeighted) / (lastPlain - firstPlain)
	k.at = func(index []int64) float64 {
		plain, weighted := sums(x.point(index[0]))
		return c*(plain-firstPlain) - (weighted - firstWeighted)
	}
	return k
}

// graded draws −∇·(a∇u) = f, where a is an exponential and u a product of
// parabolas, whose slope at the half points is exact.
func graded(names string) func(*rand.Rand, int) known {
	return func(r *rand.Rand, bits int) known {
		k := newKnown(drawAxes(r, names, bits))
		rates, parabolas, exponent := make([]float64, len(names)), make([]string, len(names)), "0"
		for a, x := range k.axes {
			rates[a], parabolas[a] = between(r, -3, 3), fmt.Sprintf("(%s - %v)*(%v - %[1]s)", x.Name, x.Min, x.Max)
			exponent += fmt.Sprintf(" + %v*%s", rates[a], x.Name)
		}
		var left, right string
		for a, x := range k.axes {
			half, own := rates[a]*x.step()/2, parabolas[a]
			parabolas[a] = fmt.Sprintf("(%v*(%v - 2*%s) - %v)", 2*math.Sinh(half)/x.step(), x.Min+x.Max, x.Name, 2*math.Cosh(half))
			left += fmt.Sprintf(" - diff(exp(%s)*u_%s, %[2]s)", exponent, x.Name)
			right += fmt.Sprintf(" - exp(%s)*%s", exponent, strings.Join(parabolas, "*"))
			parabolas[a] = own
		}
		k.problem.Equation = left + " =" + right
		k.at = func(index []int64) float64 {
			u := 1.0
			for a, x := range k.axes {
				u *= parabola(x, index[a])
			}
			return u
		}
		return k
	}
}

// parabola returns the product of the distances of a point from the two faces.
func parabola(x axis, i int64) float64 {
	return float64(i+1) * float64(x.points()-i) * x.step() * x.step()
}
