package direct

import (
	"context"
	"errors"
	"math"
	"math/bits"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// maxDamped is the most backward Euler steps that may precede Crank–Nicolson.
const maxDamped = 16

// solveDamped takes the first steps by backward Euler on a short grid, the
// rest by Crank–Nicolson from where those end, and joins the two. The
// grid is serial.
func solveDamped(ctx context.Context, m *shortcut.Equation, g qtt.Grid, o shortcut.Options) (out shortcut.Outcome, err error) {
	out.Estimate = math.Inf(1)
	steps := o.DampedSteps
	early, late := clockOf(m, o), clockOf(m, o)
	early.bits, early.theta = max(1, bits.Len(uint(steps-1))), 1
	late.start += float64(steps) * late.step
	first, firstOK := analyse(m, early)
	second, secondOK := analyse(m, late)
	if !firstOK || !secondOK {
		return out, errNotApplicable
	}
	short, err := first.grid(g.Backend(), qtt.Serial)
	if err != nil {
		return out, err
	}

	var head shortcut.Outcome
	second.initial = func(ctx context.Context, tolerance float64) (u *train, estimate float64, err error) {
		inner := o
		inner.Tolerance, inner.MaxRank = tolerance, maxBasis
		if head, err = first.solve(ctx, short, inner); err != nil {
			return nil, 0, err
		}
		if head.U == nil {
			return nil, 0, errTooLarge
		}
		if u, err = short.Slice(head.U, 0, int64(steps-1)); err != nil || u.Norm() == 0 {
			return u, 0, err
		}
		return u, head.Estimate * head.U.Norm() / u.Norm(), nil
	}
	inner := o
	inner.Tolerance *= 0.7
	tail, err := second.solve(ctx, g, inner)
	if _, ok := errors.AsType[*encode.NotFiniteError](err); ok && head.U != nil {
		// The second grid runs past the final time, where data need not exist.
		out.Obstacle = "the data are not finite at or just after the final time"
		return out, nil
	}
	if err != nil || tail.U == nil {
		tail.U, tail.Estimate = nil, out.Estimate
		return tail, err
	}

	out.Algorithm, out.Obstacle = tail.Algorithm, tail.Obstacle
	u, discarded, err := join(short, g, head.U, tail.U, steps, tn.Truncation{Relative: o.Tolerance / 5, MaxRank: o.MaxRank})
	if err != nil {
		return out, err
	}
	out.U, out.Estimate = u, 0
	if u.Norm() > 0 {
		out.Estimate = (discarded + math.Hypot(head.Estimate*head.U.Norm(), tail.Estimate*tail.U.Norm())) / u.Norm()
	}
	return out, nil
}

// join returns, on g, the first steps of head followed by tail.
func join(short, g qtt.Grid, head, tail *train, steps int, t tn.Truncation) (*train, float64, error) {
	b, timeBits := g.Backend(), g.Axis(0).Bits
	factors := make([]*mpo.Operator[float64], len(g.Axes()))
	var err error
	if factors[0], err = delay(b, timeBits, steps); err != nil {
		return nil, 0, err
	}
	op, err := g.OperatorProduct(factors...)
	if err != nil {
		return nil, 0, err
	}
	parts := make([]*train, steps+1)
	if parts[steps], err = op.Apply(tail); err != nil {
		return nil, 0, err
	}
	for j := range int64(steps) {
		level, err := short.Slice(head, 0, j)
		if err != nil {
			return nil, 0, err
		}
		moment, err := qtt.Unit(b, timeBits, j)
		if err != nil {
			return nil, 0, err
		}
		if parts[j], err = g.Extrude(level, 0, moment); err != nil {
			return nil, 0, err
		}
	}
	return mps.AddTruncated(t, parts...)
}

// delay returns the matrix that moves entry j to j + steps. It is a binary
// adder, whose bonds hold the carry.
func delay(b tn.Backend[float64], length, steps int) (*mpo.Operator[float64], error) {
	cores := make([]mpo.Core[float64], length)
	for l := range cores {
		c := mpo.Core[float64]{Left: min(2, l+1), Rows: 2, Cols: 2, Right: min(2, length-l)}
		c.Data = make([]float64, c.Left*4*c.Right)
		for bit := range 2 {
			for carry := range c.Right {
				if sum := bit + carry + steps>>(length-1-l)&1; sum/2 < c.Left {
					c.Data[(sum*2+bit)*c.Right+carry] = 1
				}
			}
		}
		cores[l] = c
	}
	return mpo.New(b, cores)
}
