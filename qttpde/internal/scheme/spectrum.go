package scheme

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Rises returns 1 if the eigenvalues of an eigenproblem have a lowest, from which
// they rise without bound, and −1 if they have a highest. It returns 0 if they
// have neither, as with a derivative of odd order or a weight of both signs.
func (s *System) Rises() float64 {
	// Waves this many times shorter than the box feel only the highest derivatives.
	const shorter, lean = 1e7, 1e-9
	var up, down bool
	for _, value := range s.Symbol(func(a int) float64 { return shorter / s.Axes[a].Length() }) {
		up, down = up || real(value) > -lean*cmplx.Abs(value), down || real(value) < lean*cmplx.Abs(value)
	}
	switch {
	case up && down:
		return 0
	case down:
		return -1
	}
	return 1
}

// Symbol returns the finite eigenvalues of a plane wave, with the coefficients
// frozen at each of some scattered points. Conjugates are included.
func (s *System) Symbol(wavenumber func(axis int) float64) (values []complex128) {
	n, inside := len(s.Rows), s.Axes.Sample(formula.Num(1))
	if s.Model.Region != nil {
		inside = s.Axes.Sample(s.Model.Region)
	}
	// Stored and the rest, at each point, are complex matrices written as real ones.
	symbols := make([][2]*mat.Dense, len(inside))
	for p := range symbols {
		symbols[p] = [2]*mat.Dense{mat.NewDense(2*n, 2*n, nil), mat.NewDense(2*n, 2*n, nil)}
	}
	for i, row := range s.Rows {
		for part, e := range []*formula.Expr{row.Stored, row.Drive()} {
			terms, _, _ := model.Linear(model.Expand(e))
			for _, t := range terms {
				factor, j := complex(1, 0), t.Atom.Field
				for _, a := range t.Atom.Wrt {
					factor *= complex(0, wavenumber(a))
				}
				if t.Atom.Shift != 0 {
					continue
				}
				for p, c := range s.Axes.Sample(t.Coefficient) {
					for _, entry := range []struct {
						i, j  int
						value float64
					}{{i, j, real(factor)}, {n + i, n + j, real(factor)}, {n + i, j, imag(factor)}, {i, n + j, -imag(factor)}} {
						m := symbols[p][part]
						m.Set(entry.i, entry.j, m.At(entry.i, entry.j)+c*entry.value)
					}
				}
			}
		}
	}
	// A dozen points show a weight that changes sign, or a coefficient's range.
	const enough = 12
	for p, taken := 0, 0; p < len(symbols) && taken < enough; p++ {
		if inside[p] == 0 {
			continue
		}
		taken++
		var ratio mat.Dense
		var eigen mat.Eigen
		// Unknowns of different orders make the matrix look ill-conditioned, which is no matter.
		if _ = ratio.Solve(symbols[p][1], symbols[p][0]); ratio.IsEmpty() || math.IsNaN(mat.Sum(&ratio)*0) || !eigen.Factorize(&ratio, mat.EigenNone) {
			continue
		}
		inverses, largest := eigen.Values(nil), 0.0
		for _, inverse := range inverses {
			largest = max(largest, cmplx.Abs(inverse))
		}
		for _, inverse := range inverses {
			if cmplx.Abs(inverse) > 1e-6*largest {
				values = append(values, 1/inverse)
			}
		}
	}
	return values
}

// Clinging returns the largest α of a condition u_n = α·u, or 0 if none is positive.
// A mode can cling to such a face, and fall off at the rate α away from it.
func (s *System) Clinging() (steepest float64) {
	inspect := func(rows []Balance, a int, outward float64) {
		for k, row := range rows {
			ratio := formula.Product(formula.Partial(row.Drive(), formula.Field(k)), inverse(formula.Partial(row.Drive(), formula.Field(k, a))))
			for other := range s.Axes {
				ratio = model.Pin(ratio, s.Axes.Normal(other).Axis, 1)
			}
			if !ratio.HasUnknown() {
				steepest = max(steepest, slices.Max(s.Axes.Sample(formula.Product(formula.Num(-outward), ratio))))
			}
		}
	}
	for _, a := range s.Axes.Space() {
		inspect(s.Faces[a][0], a, -1)
		inspect(s.Faces[a][1], a, 1)
		inspect(s.Edge, a, 1)
	}
	return steepest
}

// Oscillation returns formulas of which the largest is the square of the wavenumber
// along an axis, where a mode of some eigenvalue oscillates.
func (s *System) Oscillation(a int, eigenvalue float64) (squares []*formula.Expr) {
	for k, row := range s.Rows {
		e := model.Expand(minus(row.Drive(), formula.Product(formula.Num(eigenvalue), row.Stored)))
		if curvature := formula.Partial(e, formula.Field(k, a, a)); !formula.IsZero(curvature) && !row.Algebraic() {
			squares = append(squares, formula.Product(formula.Partial(e, formula.Field(k)), inverse(curvature)))
		}
	}
	if squares != nil {
		return squares
	}
	// With derivatives of other orders, the coefficients count as constant.
	const growth = 1.2
	k := 1 / s.Axes[a].Length()
	for k*s.Axes[a].Step() < 1 && slices.ContainsFunc(s.Symbol(func(axis int) float64 {
		if axis != a {
			return 0
		}
		return k
	}), func(value complex128) bool { return cmplx.Abs(value) < math.Abs(eigenvalue) }) {
		k *= growth
	}
	return []*formula.Expr{formula.Num(k * k)}
}
