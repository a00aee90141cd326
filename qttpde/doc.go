// Package qttpde solves partial differential equations: steady, in time or for
// eigenvalues, alone or in systems, on a box or a region within one. It holds a
// solution as an array or as a quantized tensor train, so a grid may be far too
// fine to store.
//
// # Solving
//
// Describe a [Problem], or read one with [ReadFile], and call [Solve]. The zero
// [Settings] suit nearly every problem.
//
//	u, err := qttpde.Solve(ctx, qttpde.Problem{
//		Equation: "-u_xx = pi^2*sin(pi*x)",
//		Axes:     []qttpde.Axis{{Name: "x", Max: 1}},
//		Boundary: map[string]string{"default": "u = 0"},
//	}, qttpde.Settings{Accuracy: 1e-8})
//
// The solver chooses the grid along any [Axis] that has no bits. Formulas can
// call a Go [Func] or a function fitted to [Data]. [Eigen] makes an eigenproblem,
// and an [Estimation] fits parameters to readings.
//
// # Results
//
// A [Solution] behaves like a function: see [Solution.At] and
// [Solution.Integral]. [Solution.Quantity] does the same for any formula of the
// fields and their derivatives. [Solution.Sample], [Solution.Export] and
// [Solution.Plot] take a [Window] of the box. [Solution.Save] writes a file that
// [Load] reads.
//
// # Errors
//
// The [Report] gives two errors: the distance from the exact solution on the
// grid, and the distance between that and the true solution. A solve that misses
// its tolerance or its accuracy returns its best result with a
// [NotConvergedError]. A problem that makes no sense returns an [InputError].
package qttpde
