package direct

import (
	"context"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

type namedProblem struct {
	name string
	problem
}

func benchCases() []namedProblem {
	edge := func(bits int, tolerance float64) problem {
		return box("laplace(u) = 0", "xy", bits, tolerance).with("y_min", "u = sin(3*pi*x)")
	}
	heat := func(bits int, tolerance, theta float64) problem {
		return box("u_t = u_xx", "tx", bits, tolerance).with("x_max", "u = exp(-pi^2*t/4)").from("sin(pi*x/2) + sin(2*pi*x)/2", theta)
	}
	const smooth = "laplace(u) = 2*x*(y - 1)*(y - 2*x + x*y + 2)*exp(x - y)"
	return []namedProblem{
		{"edge/12", edge(12, 6e-10)},
		{"edge/40", edge(40, 1e-10)},
		{"mode3d/9", box("u_xx + u_yy/1000 + u_zz/10000 = sin(pi*x)*sin(pi*y)*sin(pi*z)", "xyz", 9, 4e-8)},
		{"smooth/10", box(smooth, "xy", 10, 1e-8)},
		{"smooth/12", box(smooth, "xy", 12, 6e-10)},
		{"uniform/12", box("-laplace(u) = 1", "xy", 12, 1e-8)},
		{"uniform/40", box("-laplace(u) = 1", "xy", 40, 1e-10)},
		{"corners/40", box("laplace(u) = 0", "xy", 40, 1e-10).with("y_min", "u = 1")},
		{"mixed/40", box("-laplace(u) = 1/(1 + x + 2*y)", "xy", 40, 1e-10).with("default", "u = sin(3*x*y)")},
		{"layer/36", box("-1e-12*laplace(u) + u = 1", "xy", 36, 1e-10)},
		{"uniform3d/24", box("-laplace(u) = 1", "xyz", 24, 1e-8)},
		{"uniform10d/8", box("-laplace(u) = 1", "abcdefghij", 8, 1e-6)},
		{"heat/14", heat(14, 1e-5, 1)},
		{"heat/26", heat(26, 1e-8, 0.5)},
		{"heat2d/10", box("u_t = laplace(u)", "txy", 10, 1e-4).with("x_min", "u = exp(-10*(y + 2 - 4*t)^2)").from("0", 0.5)},
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, c := range benchCases() {
		b.Run(c.name, func(b *testing.B) {
			m, g, o := c.lower(b)
			var steps int
			o.Observe = func(p solve.Progress) { steps++ }
			var out shortcut.Outcome
			for b.Loop() {
				steps = 0
				var err error
				if out, err = Solve(context.Background(), m, g, o); err != nil || out.Estimate > o.Tolerance {
					b.Fatal(err, out.Estimate, out.Obstacle)
				}
			}
			b.ReportMetric(float64(steps), "steps")
			b.ReportMetric(float64(out.U.MaxRank()), "rank")
		})
	}
}
