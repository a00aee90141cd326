package scheme

import (
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Limits beyond which the differences mislead.
const (
	maxCellPeclet          = 2
	minPointsPerWavelength = 10
	maxPhaseError          = 0.1
	// maxCourant is the most cells that a shock may cross in a step before
	// Crank–Nicolson rings behind it.
	maxCourant = 2
)

// Warnings says where the grid is too coarse for a single equation, or the
// equation ill posed. In a coefficient that depends on the solution, the field
// counts as its amplitude and its derivatives as 0.
func (s *System) Warnings(amplitude func() float64) (warnings []string) {
	if !s.alwaysTakesOne() || s.Model.Spectral {
		return nil
	}
	// The terms are divided by the mass, as in u_t = F or u_tt = F.
	e := model.Expand(s.Model.Equations[0].Residual)
	over := formula.Num(1)
	if s.Waves() {
		over = formula.Negate(inverse(formula.Partial(e, formula.U(0, 0))))
	} else if s.Axes.Evolves() {
		over = formula.Negate(inverse(formula.Partial(e, formula.U(0))))
	}
	var size float64
	if !isLinear(e) {
		size = amplitude()
	}
	sample := func(wrt ...int) model.Samples {
		return s.typical(formula.Product(over, formula.Partial(e, formula.U(wrt...))), size)
	}
	for _, a := range s.Axes.Space() {
		second := sample(a, a)
		warnings = slices.Concat(warnings, s.convectionWarning(a, sample(a), second))
		if !s.Axes.Evolves() {
			warnings = slices.Concat(warnings, wavelengthWarning(s.Axes[a], wavenumberOf(sample(), second)))
		} else if second.Mean() < 0 {
			warnings = append(warnings, fmt.Sprintf("The second derivative along %s has the sign that makes the problem ill posed forward in time; if the data hold at the final time, let t be the time that remains.", s.Axes[a].Name))
		}
	}
	return warnings
}

func (s *System) convectionWarning(a int, first, second model.Samples) []string {
	// A coefficient that is large at a few points does little harm.
	const usual = 0.9
	axis := s.Axes[a]
	peclet := make(model.Samples, len(second))
	for i, d := range second {
		if first[i] != 0 {
			peclet[i] = math.Abs(first[i] * axis.Step() / d)
		}
	}
	moreBits := func(excess float64) int { return int(math.Ceil(math.Log2(excess))) }
	switch p := peclet.MagnitudeQuantile(usual); {
	case s.Upwinded:
		if courant := first.MagnitudeQuantile(usual) * s.Axes[0].Step() / axis.Step(); courant > maxCourant && s.Theta < 1 {
			return []string{fmt.Sprintf("The flow crosses %.3g cells of %s in one step, so a shock may ring; give t %d bits or more.",
				courant, axis.Name, s.Axes[0].Bits+moreBits(courant))}
		}
	case math.IsInf(p, 1):
		if faces := s.Model.Faces[a]; faces[0].Conditions != nil && faces[1].Conditions != nil && faces[0].Conditions[0].Test.AxisSet() == 0 {
			return []string{fmt.Sprintf("The equation has convection but no diffusion along %s, so conditions on both of its faces are one too many, and the solution may oscillate; leave out the one where the flow leaves.", axis.Name)}
		}
	case p > maxCellPeclet:
		return []string{fmt.Sprintf("The grid is too coarse for the convection along %s (cell Péclet number %.3g, above 2), so the solution may oscillate; give %[1]s %[3]d bits or more.",
			axis.Name, p, axis.Bits+moreBits(p/maxCellPeclet))}
	}
	return nil
}

// Wavenumber returns the largest at which the row of a steady problem makes its
// unknown oscillate along an axis, as u_xx + k²·u does, or 0.
func (s *System) Wavenumber(a int) (largest float64) {
	for k, row := range s.Rows {
		if e := model.Expand(row.Drive()); !s.Axes.Evolves() {
			largest = max(largest, wavenumberOf(s.typical(formula.Partial(e, formula.Field(k)), 0), s.typical(formula.Partial(e, formula.Field(k, a, a)), 0)))
		}
	}
	return largest
}

func wavenumberOf(reaction, second model.Samples) (largest float64) {
	for i, d := range second {
		if reaction[i]*d > 0 {
			largest = max(largest, math.Sqrt(reaction[i]/d))
		}
	}
	return largest
}

func wavelengthWarning(axis model.Axis, wavenumber float64) []string {
	// A second difference makes a wave of k radians a step too short by k²/24.
	perStep := wavenumber * axis.Step()
	perWavelength, phase := 2*math.Pi/perStep, perStep*perStep/24*wavenumber*axis.Length()
	if perWavelength >= minPointsPerWavelength && phase <= maxPhaseError {
		return nil
	}
	more := max(math.Log2(minPointsPerWavelength/perWavelength), math.Log2(phase/maxPhaseError)/2)
	return []string{fmt.Sprintf("The grid is too coarse for the wavelength along %s (%.3g points to a wavelength, and a phase error of %.2g radians across the box); give %[1]s %[4]d bits or more.",
		axis.Name, perWavelength, phase, axis.Bits+int(math.Ceil(more)))}
}

// roughStart reports whether a field that diffuses starts with a kink or a jump,
// within it or against a condition. Crank–Nicolson rings on those.
func (s *System) roughStart() bool {
	if s.Waves() {
		return false
	}
	for k, u := range s.Unknowns {
		if u.Initial.Formula != nil && !s.Rows[k].Algebraic() && s.diffuses(k) && (formula.Contains(u.Initial.Formula, Creased) || s.jumpsAtFace(k)) {
			return true
		}
	}
	return false
}

// diffuses reports whether an unknown's equation holds a second derivative of
// the unknown itself, or of a part of the equation that was named.
func (s *System) diffuses(k int) bool {
	return slices.ContainsFunc(model.Atoms(model.Expand(s.Rows[k].Drive())), func(atom *formula.Expr) bool {
		return len(atom.Wrt) == 2 && atom.Wrt[0] == atom.Wrt[1] && (atom.Field == k || s.Rows[atom.Field].Algebraic() && !s.Upwinded)
	})
}

// Creased reports whether a node is a function with a jump or a kink of its own.
func Creased(n *formula.Expr) bool {
	return n.Kind == formula.Call && (n.Func.Op().IsComparison() || slices.Contains([]formula.Op{formula.Abs, formula.Min, formula.Max, formula.Sign, formula.Floor}, n.Func.Op()))
}

func (s *System) jumpsAtFace(k int) bool {
	// A jump is visible above this share of the field, and above rounding.
	const visible, rounding = 1e-3, 1e-12
	initial := s.Unknowns[k].Initial.Formula
	size := s.Axes.Sample(initial).MagnitudeQuantile(1)
	for _, a := range s.Axes.Space() {
		axis := s.Axes[a]
		ends := [2]*formula.Expr{model.Pin(initial, a, axis.Min), model.Pin(initial, a, axis.Max)}
		for side := range 2 {
			other := ends[1-side]
			if face, ok := s.Robin(k, a, side); ok && face.Dirichlet() {
				other = model.Pin(face.Data, 0, s.Axes[0].Min)
			} else if rows := s.Faces[a][side]; rows != nil && !holds(formula.Sum(rows[k].Stored, rows[k].Drive()), k) {
				// The face value is a multiplier, which the start cannot make consistent.
				return true
			} else if axis.Kind != model.Periodic {
				continue
			}
			if s.Axes.Sample(minus(ends[side], other)).MagnitudeQuantile(1) > visible*size+rounding*s.Axes.Sample(other).RMS() {
				return true
			}
		}
	}
	return s.jumpsAtEdge(k, visible*size)
}

// jumpsAtEdge reports whether the initial value misses a Dirichlet condition on
// the edge of the region by more than an amount.
func (s *System) jumpsAtEdge(k int, amount float64) bool {
	if s.Edge == nil {
		return false
	}
	edge, ok := plain(s.Edge[k].Drive(), k, 0)
	if !ok || !edge.Dirichlet() || edge.Data.AxisSet()>>len(s.Axes) != 0 {
		return false
	}
	gap := minus(s.Unknowns[k].Initial.Formula, model.Pin(edge.Data, 0, s.Axes[0].Min))
	return slices.ContainsFunc(s.edgeSamples, func(point []float64) bool { return math.Abs(gap.Eval(point)) > amount })
}
