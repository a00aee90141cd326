package model

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// Limits beyond which central differences mislead.
const (
	maxCellPeclet          = 2
	minPointsPerWavelength = 10
	maxPhaseError          = 0.1
)

// Warnings says where the grid is too coarse for the equation, or the equation
// ill posed. In a coefficient that depends on the solution, u counts as
// typicalU and its derivatives as 0.
func (m *Model) Warnings(typicalU float64) []string {
	expanded := m.Expanded()
	sample := func(e *formula.Expr, wrt ...int) Samples {
		return Sample(m, formula.Rewrite(formula.Partial(e, formula.U(wrt...)), func(n *formula.Expr) *formula.Expr {
			switch {
			case n.Kind != formula.Unknown:
				return nil
			case len(n.Wrt) == 0:
				return formula.Num(typicalU)
			}
			return formula.Num(0)
		}))
	}
	var warnings []string
	reaction := sample(expanded)
	for a := m.FirstSpace(); a < len(m.Axes); a++ {
		axis := m.Axes[a]
		second, first := sample(expanded, a, a), sample(expanded, a)
		h, length := axis.Step(), axis.Max-axis.Min
		peclet, wavenumber := make(Samples, len(second)), 0.0
		for i, d := range second {
			if first[i] != 0 {
				peclet[i] = math.Abs(first[i] * h / d)
			}
			if m.Order == 0 && reaction[i]*d > 0 {
				wavenumber = max(wavenumber, math.Sqrt(reaction[i]/d))
			}
		}
		switch p := peclet.MagnitudeQuantile(0.9); {
		case math.IsInf(p, 1) && axis.Kind == Periodic:
		case math.IsInf(p, 1):
			warnings = append(warnings, fmt.Sprintf("The equation has convection but no diffusion along %s, so conditions on both of its faces are one too many, and the solution may oscillate.", axis.Name))
		case p > maxCellPeclet:
			warnings = append(warnings, fmt.Sprintf("The grid is too coarse for the convection along %s (cell Péclet number %.3g, above 2), so the solution may oscillate; give %[1]s %[3]d bits or more.",
				axis.Name, p, axis.Bits+int(math.Ceil(math.Log2(p/maxCellPeclet)))))
		}
		perWavelength, phase := 2*math.Pi/(wavenumber*h), math.Pow(wavenumber*h, 2)*wavenumber*length/24
		if perWavelength < minPointsPerWavelength || phase > maxPhaseError {
			more := max(math.Log2(minPointsPerWavelength/perWavelength), math.Log2(phase/maxPhaseError)/2)
			warnings = append(warnings, fmt.Sprintf("The grid is too coarse for the wavelength along %s (%.3g points to a wavelength, and a phase error of %.2g radians across the box); give %[1]s %[4]d bits or more.",
				axis.Name, perWavelength, phase, axis.Bits+int(math.Ceil(more))))
		}
		if m.Order > 0 && second.Mean() < 0 {
			warnings = append(warnings, fmt.Sprintf("The second derivative along %s has the sign that makes the problem ill posed forward in time; if the data hold at the final time, let t be the time that remains.", axis.Name))
		}
	}
	return warnings
}

// RoughStart reports whether the initial value of a diffusion has a kink or a
// jump, within it or against a Dirichlet face. Crank–Nicolson rings on those.
func (m *Model) RoughStart() bool {
	if m.Order != 1 {
		return false
	}
	diffuses := false
	for a := 1; a < len(m.Axes); a++ {
		c, _ := m.Coefficient(a, a)
		diffuses = diffuses || !IsZero(c)
	}
	rough := false
	Walk(m.Initial, func(n *formula.Expr) bool {
		if n.Kind == formula.Call {
			op := n.Func.Op()
			rough = rough || op.IsComparison() || op == formula.Abs || op == formula.Min || op == formula.Max || op == formula.Sign || op == formula.Floor
		}
		return !rough
	})
	const visibleJump = 1e-3
	size := Sample(m, m.Initial).MagnitudeQuantile(1)
	for a, axis := range m.Axes {
		ends := [2]*formula.Expr{Pin(m.Initial, a, axis.Min), Pin(m.Initial, a, axis.Max)}
		for side, face := range axis.Faces {
			other := ends[1-side]
			if axis.Kind == Interior && face.Dirichlet() {
				other = Pin(face.Data, 0, m.Axes[0].Min)
			} else if axis.Kind != Periodic {
				continue
			}
			rough = rough || Sample(m, formula.Sum(ends[side], formula.Negate(other))).MagnitudeQuantile(1) > visibleJump*size+1e-12*Sample(m, other).RMS()
		}
	}
	return rough && diffuses
}
