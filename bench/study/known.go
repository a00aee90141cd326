package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/qttpde"
)

// known is a problem and the exact solution of its difference equations, worked
// out on paper. No code of the solver has a part in that solution.
type known struct {
	axes     []axis
	problem  qttpde.Problem
	settings qttpde.Settings
	// at takes one index for each axis, counted from 0.
	at func(index []int64) float64
}

// axis is an axis of a problem. Time, if there is any, comes first.
type axis struct {
	qttpde.Axis
	periodic bool
}

func (a axis) timelike() bool { return a.Name == "t" }

func (a axis) points() int64 { return 1 << a.Bits }

func (a axis) length() float64 { return a.Max - a.Min }

func (a axis) step() float64 {
	if a.periodic || a.timelike() {
		return a.length() / float64(a.points())
	}
	return a.length() / float64(a.points()+1)
}

func (a axis) point(i int64) float64 {
	if !a.periodic {
		i++
	}
	return a.Min + float64(i)*a.step()
}

// newKnown starts a problem with u = 0 on every face.
func newKnown(axes []axis) known {
	k := known{axes: axes, problem: qttpde.Problem{Boundary: map[string]string{"default": "u = 0"}}}
	for _, a := range axes {
		k.problem.Axes = append(k.problem.Axes, a.Axis)
	}
	return k
}

// drawAxes returns a box with unequal sides, on which some axes have the given
// bits and the rest have fewer.
func drawAxes(r *rand.Rand, names string, bits int) []axis {
	axes, finest := make([]axis, len(names)), r.IntN(len(names))
	for i, name := range names {
		axes[i].Axis = qttpde.Axis{Name: string(name), Min: pick(r, 0, between(r, -1, 0)), Max: between(r, 0.5, 2), Bits: bits}
		if i != finest && r.IntN(2) == 0 {
			axes[i].Bits = minBits + r.IntN(bits-minBits+1)
		}
	}
	return axes
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// between returns a number with three decimals, to keep formulas readable.
func between(r *rand.Rand, low, high float64) float64 {
	return math.Round((low+(high-low)*r.Float64())*1000) / 1000
}

// diffusion returns the term −a·u_xx of an equation.
func diffusion(a float64, along axis) string { return fmt.Sprintf(" - %v*u_%s%[2]s", a, along.Name) }

// eigenvalue returns that of −u_xx on sin(frequency·x).
func eigenvalue(frequency float64, along axis) float64 {
	return math.Pow(2*math.Sin(frequency*along.step()/2)/along.step(), 2)
}

// decayRate returns θ such that exp(−θ·i) solves −u_xx + shift·u = 0.
func decayRate(shift float64, along axis) float64 {
	return 2 * math.Asinh(math.Sqrt(shift)*along.step()/2)
}
