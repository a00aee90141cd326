package direct

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// The bound on the effect of rounding supposes that all of it falls on the
// lowest mode. For a source that oscillates quickly, little of it does, and the
// bound is too high by up to the square of the number of waves. Where that
// alone misses the tolerance, the effect is measured instead.
const (
	// roundingOnly is the relative error up to which data count as exact but
	// for rounding.
	roundingOnly = 2e-14
	// mostCredit is how far below the bound a measurement is believed.
	mostCredit = 1e-4
	// maxSummands is the longest sum whose terms are encoded one by one.
	maxSummands = 8
)

// worthProbing reports whether a measurement might meet the tolerance that the
// bound of this pass missed.
func (s *solver) worthProbing(out shortcut.Outcome) bool {
	return s.worstEncoding <= roundingOnly && s.bounded > s.options.Tolerance/2 && out.Estimate < 1e-4 &&
		s.bounded*mostCredit < s.options.Tolerance/2 && s.found < s.firstGuess()/4 && s.resonance == 0
}

// probe solves three times, twice with the data disturbed by as much as
// rounding has, and takes the spread of the results for the effect of rounding.
func (e *equation) probe(ctx context.Context, g qtt.Grid, o shortcut.Options, guess float64) (out shortcut.Outcome, err error) {
	inner := o
	inner.Tolerance /= 16
	var first *solver
	var spread float64
	for run := range uint64(3) {
		s, err := newSolver(e, g.Backend(), inner)
		if err != nil {
			return out, err
		}
		if s.probing = true; run > 0 {
			s.disturbance = rand.New(rand.NewPCG(o.Seed, run))
		}
		next, err := s.pass(ctx, g, guess)
		if err != nil {
			return out, err
		}
		if run == 0 {
			first, out = s, next
			continue
		}
		distance, err := mps.Distance(out.U, next.U)
		if err != nil {
			return out, err
		}
		spread = max(spread, distance)
	}
	u, discarded, err := out.U.Round(tn.Truncation{Relative: o.Tolerance / 8})
	if err != nil {
		return out, err
	}
	measured := 3*spread/u.Norm() + first.bounded*mostCredit
	out.U, out.Estimate = u, out.Estimate-first.bounded+inner.Tolerance+min(measured, first.bounded)+discarded/u.Norm()
	if out.Floor = min(measured, first.bounded); out.Estimate <= o.Tolerance {
		out.Obstacle = ""
	}
	return out, nil
}

// summands returns the parts in which to encode a source. A probe could not
// see a small smooth term that was lost beside a large oscillating one.
func (s *solver) summands(e *formula.Expr) []*formula.Expr {
	if terms := formula.Operands(e, formula.Add); s.probing && len(terms) <= maxSummands {
		return terms
	}
	return []*formula.Expr{e}
}

// disturb returns the cores of a normalised train, with noise if this is a
// disturbed run of a probe.
func (s *solver) disturb(cores []core) []core {
	if s.disturbance == nil {
		return cores
	}
	relative := max(2*epsilon, s.worstEncoding/math.Sqrt(float64(len(cores))))
	for k, c := range cores {
		size := relative * num.MaxAbs(c.Data)
		cores[k].Data = make([]float64, len(c.Data))
		for i, v := range c.Data {
			cores[k].Data[i] = v + size*(2*s.disturbance.Float64()-1)
		}
	}
	return cores
}
