package main

import (
	"fmt"
	"path/filepath"

	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/qttpde"
)

// published is a row of a table in Arenstein, Mikkelsen and Kastoryano, "Fast and
// Flexible Quantum-Inspired PDE Solvers with Data Integration", timed there on an
// Apple M3 Pro.
type published struct{ seconds, mse float64 }

// rerun is a table of solves beside the paper's.
type rerun struct {
	*bench
	markdown.Table
}

func (b *bench) rerun(title, first string) rerun {
	b.say("### %s", title)
	return rerun{b, b.table(first, "time", "memory", "MSE", "paper's time", "paper's MSE", "paper ÷ Weft")}
}

func (t rerun) print(label any, r result, p published) {
	t.Row(label, r.time(), r.memory(), r.mse(), markdown.Time(p.seconds), markdown.Small(p.mse), r.lead(p.seconds))
}

func (t rerun) add(label any, task task, p published) { t.print(label, t.solve(task), p) }

// series reruns a table whose rows add step bits to those of the first.
func (b *bench) series(title string, first task, step int, rows []published) {
	t := b.rerun(title, "bits")
	for _, p := range rows {
		t.add(first.Bits, first, p)
		first.Bits += step
	}
}

func (b *bench) elliptic() {
	b.series("Problem 1: Laplace, one driven edge", task{Example: "laplace", Bits: 6}, 1, []published{
		{0.01281, 1.61}, {0.03262, 1.02e-1}, {0.05292, 6.44e-3}, {0.07461, 4.04e-4}, {0.12971, 2.53e-5},
		{0.21816, 1.58e-6}, {0.28115, 9.91e-8}, {0.35427, 6.19e-9}, {0.33853, 3.82e-10},
	})
	b.series("Problem 2: 3-D, anisotropic", task{Example: "anisotropic", Bits: 2}, 1, []published{
		{0.001, 2.81e-6}, {0.001, 1.90e-7}, {0.002, 1.24e-8}, {0.005, 8.01e-10}, {0.010, 5.08e-11},
		{0.020, 3.20e-12}, {0.031, 2.00e-13}, {0.053, 1.25e-14}, {}, {}, {},
	})
	b.series("Problem 2: 3-D, isotropic", task{Example: "anisotropic", Bits: 2, Set: map[string]float64{"ky": 1, "kz": 1}}, 1, []published{
		{0.00101, 3.14e-7}, {0.00119, 2.12e-8}, {0.00179, 1.39e-9}, {0.00442, 8.93e-11}, {0.00902, 5.66e-12},
		{0.01986, 3.57e-13}, {0.02987, 2.24e-14}, {0.03497, 1.40e-15},
	})
	b.series("Problem 3: Poisson, smooth source", task{Example: "poisson", Bits: 5}, 1, []published{
		{0.01664, 2.87e-10}, {0.02067, 1.85e-11}, {0.03075, 1.17e-12}, {0.05338, 7.39e-14}, {0.08975, 4.63e-15},
		{0.14419, 2.90e-16}, {0.31486, 1.81e-17}, {0.85459, 1.13e-18}, {3.11220, 6.77e-20},
	})
	t := b.rerun("Problem 3 at 10 bits by the paper's methods", "method, encoding")
	t.add("MALS, TT-SVD", task{Example: "poisson", Bits: 10, Method: qttpde.MethodMALS, Encoding: qttpde.EncodingSVD}, published{0.14419, 2.90e-16})
	t.add("MALS, interpolation", task{Example: "poisson", Bits: 10, Method: qttpde.MethodMALS, Encoding: qttpde.EncodingInterpolation}, published{0.15338, 1.45e-10})
	t.add("ALS, interpolation", task{Example: "poisson", Bits: 10, Method: qttpde.MethodALS, Encoding: qttpde.EncodingInterpolation}, published{})
}

func (b *bench) evolution() {
	b.series("Heat, space-time, backward Euler",
		task{Example: "heat", Bits: 6, Time: qttpde.TimeSpaceTime, Scheme: qttpde.SchemeBackwardEuler, Tolerance: 1e-5}, 2,
		[]published{{0.00463, 8.27e-5}, {0.00515, 6.10e-6}, {0.00686, 3.99e-7}, {0.00812, 2.51e-8}, {0.01041, 2.2e-9}})

	t := b.rerun("Heat, stepping", "bits of x, t")
	for _, c := range []struct {
		x, t int
		published
	}{
		{4, 5, published{0.04245, 9.68e-5}}, {5, 7, published{0.20569, 8.34e-6}}, {6, 9, published{0.93338, 5.71e-7}},
		{7, 10, published{2.219, 7.17e-8}}, {8, 11, published{4.9942, 8.9e-9}},
	} {
		t.add(fmt.Sprintf("%d, %d", c.x, c.t), task{Example: "heat", Bits: c.x, TimeBits: c.t, Time: qttpde.TimeStepping, Tolerance: 1e-5}, c.published)
	}

	t = b.rerun("Heat in 2-D with moving sources", "bits, steps (the paper's)")
	for _, c := range []struct {
		x, t, steps int
		seconds     float64
	}{{5, 7, 100, 0.3016}, {5, 10, 1000, 2.972}, {5, 14, 10000, 29.70}, {10, 7, 100, 0.7157}, {10, 10, 1000, 7.202}, {10, 14, 10000, 72.75}} {
		t.add(fmt.Sprintf("%d, %d (%d)", c.x, 1<<c.t, c.steps), task{Example: "heat-moving", Bits: c.x, TimeBits: c.t}, published{seconds: c.seconds})
	}
	b.wood()
	b.shock()
}

func (b *bench) wood() {
	cases := []struct {
		nu, alpha          float64
		bits               int
		stepping, together published
	}{
		{0.01, 1.01, 7, published{0.176, 2.02e-5}, published{0.0072, 3.28e-4}},
		{0.01, 1.05, 7, published{0.173, 5.88e-6}, published{0.0061, 6.29e-5}},
		{0.01, 1.25, 7, published{0.167, 1.57e-6}, published{0.0055, 5.69e-6}},
		{0.001, 1.01, 7, published{0.175, 9.66e-7}, published{0.0053, 1.10e-7}},
		{0.001, 1.05, 7, published{0.171, 3.11e-7}, published{0.0050, 4.81e-8}},
		{0.001, 1.25, 7, published{0.170, 5.73e-8}, published{0.0047, 2.86e-9}},
		{1e-5, 1.01, 14, published{}, published{0.0141, 1.77e-13}},
		{1e-7, 1.05, 14, published{}, published{0.0116, 2.12e-22}},
	}
	for _, mode := range []qttpde.TimeMode{qttpde.TimeSpaceTime, qttpde.TimeStepping} {
		t := b.rerun("Burgers, Wood's solution, "+string(mode), "ν, α, bits of x")
		for _, c := range cases {
			p := c.together
			task := task{Example: "burgers-wood", Bits: c.bits, TimeBits: c.bits, Time: mode, Tolerance: 1e-4, Set: map[string]float64{"nu": c.nu, "a": c.alpha}}
			if mode == qttpde.TimeStepping {
				p, task.Bits = c.stepping, 6
			}
			if p.seconds > 0 {
				t.add(fmt.Sprintf("%g, %g, %d", c.nu, c.alpha, task.Bits), task, p)
			}
		}
	}
}

func (b *bench) shock() {
	t := b.rerun("Problem 4: Burgers' shock, against the Cole–Hopf integral", "bits")
	path := filepath.Join(b.folder, "shock.npz")
	r := b.solve(task{Example: "burgers", Bits: 10, Time: qttpde.TimeSpaceTime, Save: path})
	if mse, err := shockError(path); b.ok(err) {
		r.MSE = &mse
	}
	t.print(10, r, published{seconds: 3})
}

// history steps a 2-D problem 2^14 times, and keeps every step.
func (b *bench) history() {
	r := b.solve(task{Example: "heat-moving", Bits: 6, TimeBits: 14, Time: qttpde.TimeStepping})
	b.table("problem", "steps", "time", "memory").Row("2-D heat with moving sources, 6 bits", 1<<14, r.time(), r.memory())
}
