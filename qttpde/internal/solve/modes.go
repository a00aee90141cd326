package solve

import (
	"cmp"
	"math/cmplx"
	"slices"
)

// Scale returns what the errors of some eigenvalues are relative to: the largest
// of them, or 1 if all are zero.
func Scale(eigenvalues []complex128) (scale float64) {
	for _, value := range eigenvalues {
		scale = max(scale, cmplx.Abs(value))
	}
	return cmp.Or(scale, 1)
}

// Ascending keeps the first modes of an outcome, and orders them by their real
// parts and then their imaginary ones.
func Ascending[F any](out Outcome[[]F], count int) Outcome[[]F] {
	if out.Eigenvalues == nil {
		return out
	}
	values, perMode := out.Eigenvalues, len(out.U)/len(out.Eigenvalues)
	order := make([]int, min(count, len(values)))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(real(values[i]), real(values[j])), cmp.Compare(imag(values[i]), imag(values[j])))
	})
	var fields []F
	out.Eigenvalues = nil
	for _, i := range order {
		fields, out.Eigenvalues = append(fields, out.U[i*perMode:][:perMode]...), append(out.Eigenvalues, values[i])
	}
	out.U = fields
	return out
}
