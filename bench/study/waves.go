package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde"
)

// wave is Re(amplitude·exp(rate·x)) along one axis. Any difference multiplies
// its amplitude by a known number, so a sum of products of waves solves a
// difference equation whose data are such sums too.
type wave struct {
	axis
	amplitude, rate complex128
}

func (w wave) at(x float64) float64 { return real(w.amplitude * cmplx.Exp(w.rate*complex(x, 0))) }

func (w wave) mean() float64 {
	z, n := w.rate*complex(w.step(), 0), complex(float64(w.points()), 0)
	return real(w.amplitude * cmplx.Exp(w.rate*complex(w.point(0), 0)) * expm1(n*z) / expm1(z) / n)
}

func expm1(z complex128) complex128 {
	half := math.Sin(imag(z) / 2)
	return complex(math.Expm1(real(z))*math.Cos(imag(z))-2*half*half, math.Exp(real(z))*math.Sin(imag(z)))
}

// waveSum has one wave for each axis in each of its terms.
type waveSum [][]wave

// formula writes the sum, with each wave along one axis multiplied by a
// function of its rate times the step.
func (s waveSum) formula(along int, symbol func(z complex128) complex128) string {
	var terms []string
	for _, term := range s {
		var factors []string
		for a, w := range term {
			if a == along {
				w.amplitude *= symbol(w.rate * complex(w.step(), 0))
			}
			size, phase := cmplx.Polar(w.amplitude)
			factors = append(factors, fmt.Sprintf("%v*exp(%v*%s)*cos(%v*%[3]s + %[5]v)", size, real(w.rate), w.Name, imag(w.rate), phase))
		}
		terms = append(terms, strings.Join(factors, "*"))
	}
	return "(" + strings.Join(terms, " + ") + ")"
}

func (s waveSum) String() string { return s.formula(-1, nil) }

// total adds up the terms, given the value of each wave.
func (s waveSum) total(value func(a int, w wave) float64) (sum float64) {
	for _, term := range s {
		product := 1.0
		for a, w := range term {
			product *= value(a, w)
		}
		sum += product
	}
	return sum
}

func drawWaves(r *rand.Rand, axes []axis) waveSum {
	s := make(waveSum, 1+r.IntN(2))
	for i := range s {
		for _, a := range axes {
			w := wave{a, cmplx.Rect(1, between(r, 0, 6)), complex(between(r, 0.1, 2)*pick(r, 1.0, -1), pick(r, 0, between(r, 0, 9)))}
			if a.periodic {
				w.rate = complex(0, 2*math.Pi*float64(1+r.IntN(3))/a.length())
			}
			s[i] = append(s[i], w)
		}
	}
	return s
}

// waves draws a Poisson, screened, anisotropic or heat equation with any faces.
// With floating set, no face fixes the constant.
func waves(names string, floating bool) func(*rand.Rand, int) known {
	return func(r *rand.Rand, bits int) known {
		axes := drawAxes(r, names, bits)
		for a := range axes {
			axes[a].periodic = !axes[a].timelike() && r.IntN(4) == 0
		}
		k, u := newKnown(axes), drawWaves(r, axes)
		reaction, fixed := pick(r, 0, 0, 1, 1e4), false
		var left, right string
		for a, axis := range axes {
			if axis.timelike() {
				left, right = left+" + u_t", right+" + "+k.drawScheme(r, u)
				continue
			}
			c := pick(r, 1, 1, 0.01, 30)
			left += diffusion(c, axis)
			right += " + " + u.formula(a, func(z complex128) complex128 {
				return expm1(z) * expm1(-z) * complex(c/axis.step()/axis.step(), 0)
			})
			fixed = k.drawFaces(r, u, a, floating) || fixed
		}
		if floating {
			reaction = 0
		}
		k.problem.Equation = fmt.Sprintf("%v*u%s = %[1]v*%[3]v%s", reaction, left, u, right)
		var mean float64
		if !fixed && reaction == 0 && !slices.ContainsFunc(axes, axis.timelike) {
			mean = u.total(func(_ int, w wave) float64 { return w.mean() })
		}
		k.at = func(index []int64) float64 {
			return u.total(func(a int, w wave) float64 { return w.at(w.point(index[a])) }) - mean
		}
		return k
	}
}

// drawScheme sets how time is treated, and returns the source that u_t needs.
func (k *known) drawScheme(r *rand.Rand, u waveSum) string {
	k.problem.Initial, k.settings.Scheme = u.String(), pick(r, qttpde.SchemeCrankNicolson, qttpde.SchemeBackwardEuler)
	if k.axes[0].Bits <= 7 {
		k.settings.Time = pick(r, qttpde.TimeStepping, qttpde.TimeAuto)
	}
	return u.formula(0, func(z complex128) complex128 {
		difference := -expm1(-z) / complex(k.axes[0].step(), 0)
		if k.settings.Scheme == qttpde.SchemeCrankNicolson {
			return difference / (1 + expm1(-z)/2)
		}
		return difference
	})
}

// drawFaces sets conditions that u meets, and reports whether one fixes the constant.
func (k *known) drawFaces(r *rand.Rand, u waveSum, a int, floating bool) (fixed bool) {
	axis := k.axes[a]
	if axis.periodic {
		k.problem.Boundary[axis.Name] = "periodic"
		return false
	}
	for side, suffix := range []string{"_min", "_max"} {
		inward := complex(float64(1-2*side), 0)
		slope := u.formula(a, func(z complex128) complex128 {
			return inward * (4*expm1(inward*z) - expm1(2*inward*z)) / complex(2*axis.step(), 0)
		})
		neumann := fmt.Sprintf("u_%s = %s", axis.Name, slope)
		dirichlet := fmt.Sprintf("u = %v", u)
		robin := fmt.Sprintf("%v*u + %s + %[1]v*%[3]v", -2*real(inward), neumann, u)
		condition := neumann
		if !floating {
			condition = pick(r, dirichlet, dirichlet, neumann, neumann, robin)
		}
		k.problem.Boundary[axis.Name+suffix], fixed = condition, fixed || condition != neumann
	}
	return fixed
}
