package encode

import (
	"math/bits"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/tn"
)

// line encodes a function of exactly one axis, as a train of that axis alone.
func (c *encoder) line(e *formula.Expr, tolerance float64) (encoded, error) {
	if err := c.ctx.Err(); err != nil {
		return encoded{}, err
	}
	axis := bits.TrailingZeros64(e.AxisSet())
	if r, ok := c.closed(e, axis, tolerance); ok {
		return r, nil
	}
	if c.oscillates(e) {
		if r, err := c.oscillating(e, axis, tolerance); err != nil || r.train != nil {
			return r, err
		}
	}
	return c.sampled(e, tolerance)
}

// oscillating encodes a function with too many periods to sample them all,
// through its periodic parts. It returns no train if it finds none.
func (c *encoder) oscillating(e *formula.Expr, axis int, tolerance float64) (encoded, error) {
	if r, err := c.periodic(e, axis, tolerance); err != nil || r.train != nil {
		return r, err
	}
	part := func(e *formula.Expr, tolerance float64) (encoded, error) {
		if e.AxisSet() == 0 {
			return c.constantOn(axis, e.Eval(nil))
		}
		return c.line(e, tolerance)
	}
	switch e.Kind {
	case formula.Add:
		return c.summed(len(e.Args), tolerance, func(i int, tolerance float64) (encoded, float64, error) {
			return c.withNorm(part(e.Args[i], tolerance))
		})
	case formula.Mul:
		fast, slow := partition(e, c.oscillates)
		if v, ok := slow.Constant(); ok && v == 1 {
			fast, slow = e.Args[0], formula.Product(e.Args[1:]...)
		}
		return c.multiplied(fast, slow, tolerance, part)
	}
	return encoded{}, nil
}

// fromCores makes a train of cores and lowers its ranks.
func (c *encoder) fromCores(cores []core, estimate, tolerance float64) (encoded, error) {
	x, err := mps.New(c.grid.Backend(), cores)
	if err != nil {
		return encoded{}, err
	}
	return c.rounded(encoded{x, estimate}, tn.Truncation{Relative: tolerance})
}
