package qttpde

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// drawn is a random equation with a manufactured solution. It is kept in parts
// so that a plain finite-difference code can solve it too.
type drawn struct {
	order int
	space []drawnAxis
	// reaction multiplies −u; mixed multiplies the derivative in the first two axes.
	reaction  string
	mixed     float64
	nonlinear nonlinearity
	exact     string
}

type drawnAxis struct {
	name     string
	min, max float64
	periodic bool
	// faces hold a and b of a·u + b·u_x = g.
	faces        [2][2]float64
	diffusion    string
	conservative bool
	convection   float64
}

type nonlinearity int

const (
	none nonlinearity = iota
	cubic
	exponential
	advection
	nonlinearDiffusion
	nonlinearities
)

func draw(random *rand.Rand, dimension, order int) drawn {
	between := func(low, high float64) float64 { return float64(int(100*(low+(high-low)*random.Float64()))) / 100 }
	d := drawn{order: order}
	var waves []string
	for a := range dimension {
		axis := drawnAxis{name: "xyz"[a : a+1], min: between(-1, 1), periodic: random.IntN(5) == 0, conservative: random.IntN(2) == 0}
		axis.max = axis.min + between(0.7, 1.6)
		for side, outward := range []float64{-1, 1} {
			axis.faces[side] = [][2]float64{{1, 0}, {1, 0}, {0, 1}, {between(0.5, 2), outward * between(0.5, 2)}}[random.IntN(4)]
		}
		frequency := fmt.Sprint(between(1, 3))
		if axis.periodic {
			frequency = fmt.Sprintf("2*pi/%v", axis.max-axis.min)
		}
		waves = append(waves, fmt.Sprintf("sin(%s*%s + %v)", frequency, axis.name, between(0, 3)))
		if random.IntN(2) == 0 {
			axis.convection = between(-1.5, 1.5)
		}
		d.space = append(d.space, axis)
	}
	coefficient := func() string {
		c := fmt.Sprint(between(0.8, 2))
		if random.IntN(2) == 0 {
			c += " + 0.4*" + waves[random.IntN(dimension)]
		}
		if order > 0 && random.IntN(4) == 0 {
			c += " + t/2"
		}
		return "(" + c + ")"
	}
	for a := range d.space {
		d.space[a].diffusion = coefficient()
	}
	d.reaction = coefficient()
	if dimension > 1 && random.IntN(3) == 0 {
		d.mixed = between(-0.4, 0.4)
	}
	if random.IntN(2) == 0 {
		d.nonlinear = nonlinearity(random.IntN(int(nonlinearities)))
	}
	d.exact = strings.Join(waves, "*") + "/2 + 0.3*" + waves[0]
	if order > 0 {
		d.exact = fmt.Sprintf("(%s)*cos(%v*t + 0.3)", d.exact, between(1, 3))
	}
	d.exact = "(" + d.exact + " + 0.4)"
	return d
}

// operator writes the equation, less its source, for a function u.
func (d drawn) operator(u string) string {
	diff := func(e, axis string) string { return fmt.Sprintf("diff(%s, %s)", e, axis) }
	terms := []string{"-" + d.reaction + "*" + u}
	for _, a := range d.space {
		if a.conservative {
			terms = append(terms, diff(a.diffusion+"*"+diff(u, a.name), a.name))
		} else {
			terms = append(terms, a.diffusion+"*"+diff(diff(u, a.name), a.name))
		}
		terms = append(terms, fmt.Sprintf("(%v)*%s", a.convection, diff(u, a.name)))
	}
	if d.mixed != 0 {
		terms = append(terms, fmt.Sprintf("(%v)*%s", d.mixed, diff(diff(u, "x"), "y")))
	}
	terms = append(terms, map[nonlinearity]string{
		none: "0", cubic: "-" + u + "^3", exponential: "-exp(" + u + ")", advection: "-" + u + "*" + diff(u, "x"),
		nonlinearDiffusion: diff(u+"^2*"+diff(u, "x"), "x"),
	}[d.nonlinear])
	if rate := u; d.order > 0 {
		for range d.order {
			rate = diff(rate, "t")
		}
		terms = append(terms, "-"+rate)
	}
	return strings.Join(terms, " + ")
}

func (a drawnAxis) condition(side int, u string) string {
	return fmt.Sprintf("(%v)*%s + (%v)*diff(%[2]s, %[4]s)", a.faces[side][0], u, a.faces[side][1], a.name)
}

func (d drawn) problem(bits int) Problem {
	p := Problem{Equation: d.operator("u") + " = " + d.operator(d.exact), Exact: d.exact, Boundary: map[string]string{}}
	for _, a := range d.space {
		p.Axes = append(p.Axes, Axis{a.name, a.min, a.max, bits})
		if a.periodic {
			p.Boundary[a.name] = "periodic"
			continue
		}
		for side, suffix := range []string{"_min", "_max"} {
			p.Boundary[a.name+suffix] = a.condition(side, "u") + " = " + a.condition(side, d.exact)
		}
	}
	if d.order > 0 {
		p.Axes, p.Initial = append(p.Axes, Axis{"t", 0.25, 0.75, bits}), d.exact
	}
	if d.order > 1 {
		p.InitialRate = "diff(" + d.exact + ", t)"
	}
	return p
}
