package graded

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
)

// scales are the sizes of the operator, with the length of each axis as its unit.
type scales struct {
	stiffness []stiffness
	// grip is the force with which a face holds u, over the stiffness: about the
	// number of points for Dirichlet, and 0 for Neumann.
	grip [][2]float64
	// reaction is the mean coefficient of u, and damping the least, or 0.
	reaction, damping float64
	// slowest stands in for eigenvalues that are nearer to zero.
	slowest float64
}

// stiffness is the coefficient of an axis's second derivative.
type stiffness struct{ typical, least float64 }

func (s *solver) measureScales() {
	s.slowest = math.Inf(1)
	for a, axis := range s.Axes {
		t, length := s.diffusion[a], mesh{Axis: axis}.length()
		typical := math.Abs(t.scale * t.data.mean(0, cell{}))
		least := min(typical, slices.Min(model.Sample(s.Model, times(t.scale, t.coefficient))))
		s.stiffness = append(s.stiffness, stiffness{typical / length / length, least / length / length})
		s.slowest = min(s.slowest, s.stiffness[a].typical)
		var grip [2]float64
		for side := 0; side < 2 && axis.Kind == model.Interior; side++ {
			grip[side] = s.rowWeights[a][side] * model.Sample(s.Model, s.closure(a, side).byValue).RMS() * length
		}
		s.grip = append(s.grip, grip)
	}
	for _, t := range s.terms {
		if t.form == value && !t.load {
			s.reaction = t.scale * t.data.mean(0, cell{})
			s.damping = max(0, slices.Min(model.Sample(s.Model, times(t.scale, t.coefficient))))
		}
	}
}

// contrast returns how far the diffusion falls below its mean.
func (s scales) contrast() (contrast float64) {
	for _, k := range s.stiffness {
		contrast = max(contrast, k.typical/k.least)
	}
	return contrast
}

// sizes are the root mean squares of a solution, and of its derivative along
// each axis, with the length of the axis as its unit.
type sizes struct {
	u      float64
	slopes []float64
}

// effect returns the relative error in a solution that an error of 1 in the
// coefficient of a term causes, if the operator multiplies the modes that it
// excites by about the given eigenvalue.
func (s *solver) effect(t term, of sizes, eigenvalue float64) float64 {
	axis, stiffness := s.Axes[t.axis], s.stiffness[t.axis].least
	length := mesh{Axis: axis}.length()
	force := math.Abs(t.scale)
	switch {
	case t.load:
	case t.form == value || t.form == fluxValue || t.form == endValue:
		force *= of.u
	default:
		force *= of.slopes[t.axis] / length
	}
	wavenumber := max(1, math.Sqrt(eigenvalue/stiffness))
	response := 1 / eigenvalue
	switch {
	case t.onFace():
		// It is felt in a layer whose depth is one over the wavenumber.
		resistance := min(eigenvalue, stiffness) * (wavenumber + s.grip[t.axis][t.side])
		response = 1 / (axis.Points() * resistance * math.Sqrt(wavenumber))
	case t.form >= curvature:
		response *= wavenumber / length
	}
	return algebra.Ratio(force*response, of.u)
}

// unseen returns the relative error from the detail in the coefficients that an
// element is too coarse for. Sums against its polynomials average that detail
// away, so no comparison of solutions can reveal it.
func (s *solver) unseen(a int, m mesh, e element, of sizes) (total float64) {
	if m.exact(e) {
		return 0
	}
	wavenumber := 2 * float64(e.degree) / e.width()
	eigenvalue := s.stiffness[a].least*wavenumber*wavenumber + s.damping
	for _, t := range s.terms {
		detail := t.data.factors[a].beyond(e.cell, e.degree)
		if detail <= (t.data.doubt+roundoff)*t.data.rms {
			continue
		}
		switch {
		case t.onFace() && !t.load && s.Axes[t.axis].Faces[t.side].Dirichlet():
			// Any stiff spring holds u to the data.
		case t.form == fluxSlope || t.form == curvature:
			// The arithmetic mean stands in for the harmonic one.
			k, length := s.stiffness[t.axis], mesh{Axis: s.Axes[t.axis]}.length()
			relative := detail * t.scale / length / length
			// A thin barrier hardly shows in the coefficient, but does in its reciprocal.
			barrier := s.resistance[t.axis].factors[a].beyond(e.cell, e.degree) * detail * math.Abs(t.scale/s.diffusion[t.axis].scale)
			total += max(relative/k.typical*relative/k.least, barrier) + math.Abs(relative)/k.typical*algebra.Ratio(of.slopes[t.axis], of.u)/wavenumber
		default:
			total += detail * s.effect(t, of, eigenvalue)
		}
	}
	return total
}

// roundoff is the relative error of the sums over a coefficient.
const roundoff = 2e-15

// encodingError returns the relative error from the encodings and from
// rounding, given the norm of the inverse of the operator.
func (s *solver) encodingError(of sizes, gain float64) (total float64) {
	for _, t := range s.terms {
		own := (t.data.doubt + roundoff) * t.data.rms * s.effect(t, of, 1/gain)
		if t.form == fluxSlope {
			// Samples miss a thin barrier, where the same error weighs more.
			length := mesh{Axis: s.Axes[t.axis]}.length()
			own *= max(1, s.resistance[t.axis].rms*s.stiffness[t.axis].least*length*length/math.Abs(s.diffusion[t.axis].scale))
		}
		total += own
	}
	return total
}
