package main

import "github.com/tensorweft/weft/bench/internal/markdown"

// deep solves on grids that no peer can store, and the larger examples.
func (b *bench) deep() {
	table := b.table("problem", "bits", "tolerance", "time", "memory", "rank")
	for _, c := range []struct {
		name string
		task
	}{
		{"Problem 1", task{Example: "laplace", Bits: 40, Tolerance: 1e-10}},
		{"Problem 3", task{Example: "poisson", Bits: 40, Tolerance: 1e-10}},
		{"uniform source, 2-D", task{Example: "membrane", Bits: 40, Tolerance: 1e-10}},
		{"layer 1e-6 wide, 2-D", task{Example: "membrane", Equation: "u - 1e-12*laplace(u) = 1", Bits: 36, Tolerance: 1e-10}},
		{"uniform source, 3-D", task{Example: "anisotropic", Equation: "-laplace(u) = 1", Bits: 24, Tolerance: 1e-8}},
		{"heat, 1-D", task{Example: "heat", Bits: 26, Tolerance: 1e-8}},
		{"coefficient with 100,000 periods, 1-D", task{
			Example: "membrane", Axes: 1, Equation: "-diff((2 + sin(2e5*pi*x))*u_x, x) = 1", Bits: 40, Tolerance: 1e-8,
		}},
		{"Darcy flow, 2-D", task{Example: "darcy", Bits: 30, Tolerance: 1e-6}},
	} {
		r := b.solve(c.task)
		table.Row(c.name, c.Bits, markdown.Small(c.Tolerance), r.time(), r.memory(), r.MaxRank)
	}

	table = b.table("problem, to 1e-8", "20 bits", "30 bits", "40 bits", "40 ÷ 20", "algorithm at 40 bits")
	for _, c := range []struct {
		name string
		task
	}{
		{"Bratu's equation, 2-D", task{Example: "bratu"}},
		{"a mixed derivative, 2-D", task{Example: "bratu", Equation: "u_xx + u_xy + u_yy = -1"}},
		{"heat with a varying coefficient, 1-D", task{Example: "heat", Equation: "u_t = diff((1 + x)*u_x, x)"}},
		{"Burgers' front, 1e-6 wide", task{Example: "front"}},
		{"a clamped plate", task{Example: "clamped"}},
		{"a wave packet", task{Example: "packet"}},
	} {
		var r [3]result
		for i := range r {
			c.Bits, c.Tolerance = 20+10*i, 1e-8
			r[i] = b.solve(c.task)
		}
		table.Row(c.name, r[0].time(), r[1].time(), r[2].time(), r[0].lead(r[2].Seconds), r[2].Algorithm)
	}

	table = b.table("example, as it comes", "time", "memory", "rank")
	for _, name := range []string{"basket-option", "fokker-planck", "darcy", "wave"} {
		r := b.solve(task{Example: name})
		table.Row(name, r.time(), r.memory(), r.MaxRank)
	}
}
