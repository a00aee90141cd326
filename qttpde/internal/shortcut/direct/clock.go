package direct

import (
	"math"

	"github.com/tensorweft/weft/qttpde/internal/shortcut"
)

// clock is the time derivative M⁻¹·D of the θ-scheme, where D is the backward
// difference and M weighs the new level by theta and the old one by 1 − theta.
type clock struct {
	bits               int
	start, step, theta float64
}

// clockOf returns the clock of a whole evolution, or nil for a steady problem.
// It leaves out the damped steps unless they are all the steps.
func clockOf(m *shortcut.Equation, o shortcut.Options) *clock {
	if m.Order == 0 {
		return nil
	}
	t := m.Axes[0]
	c := &clock{bits: t.Bits, start: t.Min, step: t.Step(), theta: o.Theta}
	if float64(o.DampedSteps) >= t.Points() {
		c.theta = 1
	}
	return c
}

// power returns the factor by which 2^k steps multiply a mode that decays at
// the given rate.
func (c *clock) power(rate float64, k int) float64 {
	x := rate * c.step
	fresh, stale := c.theta*x, (1-c.theta)*x
	if k == 0 {
		return (1 - stale) / (1 + fresh)
	}
	// The logarithm keeps its digits when the factor is close to 1 or to −1.
	loss := x / (1 + fresh)
	if stale > 1 {
		loss = (2 + (fresh - stale)) / (1 + fresh)
	}
	return math.Exp(math.Ldexp(math.Log1p(-min(loss, 1)), k))
}

func (c *clock) factor(shift float64) *ladder {
	r := &ladder{rungs: make([]rung, c.bits), causal: true}
	pivot := 1 + c.theta*shift*c.step
	for k := range r.rungs {
		r.rungs[k] = rung{left: c.power(shift, k), load: c.step / pivot}
	}
	r.measure()
	r.ends = func(loads) (left, right float64) { return 0, 0 }
	// The nodes hold y = (D + shift·M)⁻¹·f, and the result is M·y.
	r.fromLeft, r.fromLoad = 1/pivot, c.theta*c.step/pivot
	return r
}

// decay returns the history of a mode that starts at 1.
func (c *clock) decay(b *basis, rate float64) vector {
	return scaled(c.power(rate, 0), b.geometric(func(k int) float64 { return c.power(rate, k) }))
}

// echo returns (1 − theta)·M⁻¹·e₁, the form in which a load at the start time
// reaches the right-hand side: 1, −1, 1, … for Crank–Nicolson, nil for
// backward Euler.
func (c *clock) echo(b *basis) vector {
	if c.theta == 1 {
		return nil
	}
	return b.geometric(func(k int) float64 {
		if k == 0 {
			return -1
		}
		return 1
	})
}

// point is the operator 0 on an axis of one point, which gives a problem in
// one dimension its second axis.
type point struct{}

func (point) factor(shift float64) *ladder {
	return &ladder{fromLoad: 1 / shift, ends: func(loads) (left, right float64) { return 0, 0 }}
}
