package integral

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
)

// The two arguments of a formula of the system, besides the coordinate.
var first, second = formula.U(), formula.U(0)

// system is the difference equation as
//
//	(u[i+1] − u[i])/h = slope(mean of the two u, q[i])        at half point i
//	(q[i] − q[i−1])/h = growth(u[i], mean of the two slopes)  at grid point i
//
// where q[i] is the flux half a step above point i.
type system struct {
	axis          shortcut.Axis
	slope, growth *formula.Expr
	// flux is q in terms of u and the slope.
	flux *formula.Expr
	// drain is the growth that taking 1 from the source causes.
	drain            *formula.Expr
	linear, floating bool
}

// analyse finds the system of a model. There is one if the second derivatives
// add up to a multiple of the derivative of one flux, which is linear in u_x.
func analyse(m *shortcut.Equation) (*system, bool) {
	if m.Order > 0 || len(m.Axes) != 1 {
		return nil, false
	}
	zero, rest := formula.Num(0), m.Spatial
	var factor *formula.Expr
	var fluxes []*formula.Expr
	for _, atom := range model.Atoms(m.Spatial) {
		if !principal(atom) {
			continue
		}
		own, flux := formula.Partial(m.Spatial, atom), second
		if atom.Kind == formula.Diff {
			flux = atom.Args[0]
		}
		if factor == nil {
			factor = own
		}
		ratio := formula.Product(own, inverse(factor))
		if _, constant := ratio.Constant(); !constant || slices.ContainsFunc(model.Atoms(own), principal) {
			return nil, false
		}
		fluxes, rest = append(fluxes, formula.Product(ratio, flux)), model.Substitute(rest, atom, zero)
	}
	flux := formula.Sum(fluxes...)
	conductivity := formula.Partial(flux, second)
	if _, _, linear := model.Linear(model.Substitute(flux, first, formula.Var(1))); !linear || formula.IsZero(conductivity) {
		return nil, false
	}
	s := &system{axis: m.Axes[0], flux: flux, drain: inverse(factor), floating: m.Floating()}
	s.slope = formula.Product(formula.Sum(second, formula.Negate(model.Substitute(flux, second, zero))), inverse(conductivity))
	s.growth = formula.Product(formula.Negate(rest), s.drain)
	_, _, s.linear = model.Linear(m.Spatial)
	return s, true
}

func principal(atom *formula.Expr) bool { return atom.Kind == formula.Diff || len(atom.Wrt) == 2 }

func inverse(e *formula.Expr) *formula.Expr { return formula.Power(e, formula.Num(-1)) }

// at evaluates a formula of the system at one point.
func at(e *formula.Expr, x, a, b float64) float64 {
	return formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		if n.Kind == formula.Unknown {
			return formula.Var(1 + len(n.Wrt))
		}
		return nil
	}).Eval([]float64{x, a, b})
}

// pair is u at a grid point and the flux half a step below it. The ends of an
// axis are the pairs at point 0 and at point N, one beyond the last.
type pair [2]float64

// outerHalf returns the half point that holds the flux of an end.
func (s *system) outerHalf(side int) float64 {
	if side == 0 && s.axis.Kind == model.Interior {
		return s.axis.Min + s.axis.Step()/2
	}
	return s.axis.Max - s.axis.Step()/2
}

// endSlope returns the slope at the half point x, below an end.
func (s *system) endSlope(x float64, end pair) float64 {
	return settle(func(d float64) float64 { return at(s.slope, x, end[0]-s.axis.Step()*d/2, end[1]) })
}

// settle returns the fixed point of a map that moves by about h times its argument.
func settle(f func(float64) float64) float64 {
	var v float64
	for range 60 {
		next := f(v)
		if math.Abs(next-v) <= 0x1p-52*math.Abs(next) {
			return next
		}
		v = next
	}
	if math.Abs(f(v)-v) > 1e-13*math.Abs(v) {
		return math.NaN()
	}
	return v
}

// condition is a linear equation in the corrections to the two ends:
// weights·(u, q at the first end, u, q at the last) + defect = 0.
type condition struct {
	weights [4]float64
	defect  float64
	// doubt is how much of the defect the rounding of a coordinate explains.
	doubt float64
}

// conditions returns the two that close the system.
func (s *system) conditions(ends [2]pair, drained float64) (c [2]condition) {
	for i := range c {
		if s.axis.Kind == model.Periodic {
			c[i].weights[i], c[i].weights[2+i], c[i].defect = -1, 1, ends[1][i]-ends[0][i]
			continue
		}
		x, face, h := s.outerHalf(i), s.axis.Faces[i], s.axis.Step()
		c[i].defect = s.faceDefect(i, x, ends[i], drained)
		if !face.Dirichlet() {
			// Over a span that coefficients notice, scaled down to the last place.
			const span = 16
			moved := x + float64(1-2*i)*span*0x1p-53*math.Abs(x)
			c[i].doubt = math.Abs(s.faceDefect(i, moved, ends[i], drained)-c[i].defect) / span
		}
		value := face.Value.Eval(nil)
		onSlope := face.Slope.Eval(nil) - float64(1-i)*h*value
		c[i].weights[2*i] = value + onSlope*at(formula.Partial(s.slope, first), x, ends[i][0], ends[i][1])
		c[i].weights[2*i+1] = onSlope * at(formula.Partial(s.slope, second), x, ends[i][0], ends[i][1])
	}
	return c
}

// faceDefect returns by how much an end, whose half point is x, misses its
// face's condition. The one-sided difference takes its second slope from the
// difference equation, since a single entry of a train is not to be trusted.
func (s *system) faceDefect(side int, x float64, end pair, drained float64) float64 {
	face, h := s.axis.Faces[side], s.axis.Step()
	outer, inward := s.endSlope(x, end), float64(1-2*side)*h
	onFace := end[0] - float64(1-side)*h*outer
	defect := face.Value.Eval(nil)*onFace - face.Data.Eval(nil)
	if face.Dirichlet() {
		return defect
	}
	node, u := x+inward/2, onFace+inward*outer
	inner := settle(func(d float64) float64 {
		mean := (d + outer) / 2
		growth := at(s.growth, node, u, mean) + drained*at(s.drain, node, u, mean)
		return at(s.slope, x+inward, u+inward*d/2, end[1]+inward*growth)
	})
	return defect + face.Slope.Eval(nil)*(3*outer-inner)/2
}
