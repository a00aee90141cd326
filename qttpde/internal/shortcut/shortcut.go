// Package shortcut states what the solvers for a special structure are given.
// Each is in a package of its own below this one, and knows no other.
//
// A shortcut never sees a scheme. It sees an [Equation], which [From] makes only
// of the plainest ones, so a new kind of term, condition or axis is declined here
// without any shortcut having to know of it.
package shortcut

import (
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
)

// Axis is a side of the box with its conditions. Only an Interior axis has them.
type Axis struct {
	model.Axis
	Faces [2]scheme.Robin
}

// Equation is F = 0 or u_t = F on a box, for one real unknown.
type Equation struct {
	System *scheme.System
	Axes   []Axis
	// Order is the order in time: 0 or 1.
	Order int
	// Spatial is F. Its derivatives are in space and of second order at most.
	Spatial *formula.Expr
	// Initial is u at the start, and does not depend on time.
	Initial *formula.Expr
}

// From returns a scheme as an Equation, if it is one.
func From(s *scheme.System) (*Equation, bool) {
	if len(s.Unknowns) != 1 || s.Model.Region != nil || s.Model.Spectral || s.Upwinded {
		return nil, false
	}
	e := &Equation{System: s, Spatial: s.Rows[0].Drive(), Initial: s.Unknowns[0].Initial.Formula}
	if s.Axes.Evolves() {
		if e.Order = 1; s.Rows[0].Stored.ID() != formula.U().ID() {
			return nil, false
		}
	}
	for a, axis := range s.Axes {
		if !slices.Contains([]model.Kind{model.Interior, model.Periodic, model.Time}, axis.Kind) {
			return nil, false
		}
		own := Axis{Axis: axis}
		for side := 0; side < 2 && axis.Kind == model.Interior; side++ {
			var ok bool
			if own.Faces[side], ok = s.Robin(0, a, side); !ok {
				return nil, false
			}
		}
		e.Axes = append(e.Axes, own)
	}
	return e, true
}

// On returns the same equation on other axes, which differ only in their bits.
func (e *Equation) On(axes model.Box) (*Equation, error) {
	s, err := e.System.On(axes)
	if err != nil {
		return nil, err
	}
	other, _ := From(s)
	return other, nil
}

// FirstSpace returns the index of the first axis of space.
func (e *Equation) FirstSpace() int { return e.Order }

// Floating reports whether the equation fixes u only up to a constant.
func (e *Equation) Floating() bool { return e.System.Unknowns[0].Floating }

// FinerBits is how many more bits tell an imbalance of the grid's making from one
// of the data. A shortcut pays little for them.
const FinerBits = 7

// Options are what every shortcut is told.
type Options struct {
	// Tolerance is the relative L2 distance allowed from the exact solution of
	// the discrete problem. It is positive.
	Tolerance float64
	// MaxRank caps the rank of the solution. It is positive.
	MaxRank int
	Seed    uint64
	// Encoding is how formulas become trains, at a tolerance to match.
	Encoding encode.Settings
	// Theta and DampedSteps are those of the scheme.
	Theta       float64
	DampedSteps int
	// Observe is told of progress, and is never nil.
	Observe func(solve.Progress)
}

// Outcome holds the solution at the grid points.
type Outcome = solve.Outcome[*mps.Train[float64]]
