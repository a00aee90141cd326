// Package algebra lets a long formula in trains and operators be written
// without an error check at each step.
package algebra

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// Train and Operator are the float64 forms, in which nil stands for zero.
type (
	Train    = *mps.Train[float64]
	Operator = *mpo.Operator[float64]
)

// Calc does arithmetic and keeps the first error. An operation that fails
// gives zero, so results mean nothing until Err has been checked.
type Calc struct {
	err error
	ctx context.Context // may be nil
}

// Err returns the first error.
func (c *Calc) Err() error { return c.err }

// Clear returns the first error and forgets it.
func (c *Calc) Clear() error {
	err := c.err
	c.err = nil
	return err
}

// Check keeps err if it is the first, and reports whether it is nil.
func (c *Calc) Check(err error) bool {
	if c.err == nil {
		c.err = err
	}
	return err == nil
}

// Train takes the results of a call that gives a train.
func (c *Calc) Train(x Train, err error) Train {
	if !c.Check(err) {
		return nil
	}
	return x
}

// Operator takes the results of a call that gives an operator.
func (c *Calc) Operator(a Operator, err error) Operator {
	if !c.Check(err) {
		return nil
	}
	return a
}

func present[P comparable](all []P) []P {
	var zero P
	return slices.DeleteFunc(slices.Clone(all), func(p P) bool { return p == zero })
}

// Add returns the exact sum of trains.
func (c *Calc) Add(xs ...Train) Train {
	switch xs = present(xs); len(xs) {
	case 0:
		return nil
	case 1:
		return xs[0]
	}
	return c.Train(mps.Add(xs...))
}

// AddWithin returns the truncated sum of trains.
func (c *Calc) AddWithin(t tn.Truncation, xs ...Train) Train {
	if xs = present(xs); len(xs) == 0 {
		return nil
	}
	rank := 0
	for _, x := range xs {
		rank += x.MaxRank()
	}
	return c.truncate(rank, func() (Train, float64, error) { return mps.AddTruncated(t, xs...) })
}

// Round lowers the ranks of x within a relative error.
func (c *Calc) Round(x Train, relative float64) Train {
	if x == nil {
		return nil
	}
	return c.truncate(x.MaxRank(), func() (Train, float64, error) { return x.Round(tn.Truncation{Relative: relative}) })
}

// Times returns the exact entry-wise product.
func (c *Calc) Times(x, y Train) Train {
	if x == nil || y == nil {
		return nil
	}
	return c.Train(mps.Hadamard(x, y))
}

// TimesWithin returns the truncated entry-wise product.
func (c *Calc) TimesWithin(t tn.Truncation, x, y Train) Train {
	if x == nil || y == nil {
		return nil
	}
	return c.truncate(x.MaxRank()*y.MaxRank(), func() (Train, float64, error) { return mps.HadamardTruncated(x, y, t) })
}

// TimesSoon starts TimesWithin on another core if it is worth that, and
// returns the function that waits for the product.
func (c *Calc) TimesSoon(t tn.Truncation, x, y Train) func() Train {
	const worthwhileRank = 64
	if x == nil || y == nil || x.MaxRank()*y.MaxRank() < worthwhileRank {
		return func() Train { return c.TimesWithin(t, x, y) }
	}
	var (
		apart   = NewCalc(c.ctx)
		product Train
		done    sync.WaitGroup
	)
	done.Go(func() { product = apart.TimesWithin(t, x, y) })
	return func() Train {
		done.Wait()
		return c.Train(product, apart.Err())
	}
}

// Apply returns the exact product a·x.
func (c *Calc) Apply(a Operator, x Train) Train {
	if a == nil || x == nil {
		return nil
	}
	return c.Train(a.Apply(x))
}

// Sum returns the sum of operators. It is compacted but never rounded, because
// rounding would lose the small terms beside a second difference.
func (c *Calc) Sum(as ...Operator) Operator {
	switch as = present(as); len(as) {
	case 0:
		return nil
	case 1:
		return as[0]
	}
	return c.compact(mpo.Add(as...))
}

// Mul returns the exact product a·b.
func (c *Calc) Mul(a, b Operator) Operator {
	if a == nil || b == nil {
		return nil
	}
	return c.compact(mpo.Mul(a, b))
}

func (c *Calc) compact(a Operator, err error) Operator {
	if !c.Check(err) {
		return nil
	}
	return a.Compact()
}

// Distance returns the norm of x − y.
func (c *Calc) Distance(x, y Train) float64 {
	if x == nil || y == nil {
		return Norm(x) + Norm(y)
	}
	d, err := mps.Distance(x, y)
	if !c.Check(err) {
		return math.Inf(1)
	}
	return d
}

// Norm returns the norm of x.
func Norm(x Train) float64 {
	if x == nil {
		return 0
	}
	return x.Norm()
}

// Scale returns s·x, for a train or an operator.
func Scale[P interface {
	comparable
	Scale(float64) P
}](s float64, x P) P {
	var zero P
	switch {
	case x == zero || s == 0:
		return zero
	case s == 1:
		return x
	}
	return x.Scale(s)
}

// Diagonal returns the operator that multiplies by x.
func (c *Calc) Diagonal(x Train) Operator {
	if x == nil {
		return nil
	}
	return c.Operator(mpo.Diagonal(x))
}

// Ratio returns part/whole, taking 0/0 as 0.
func Ratio(part, whole float64) float64 {
	if part == 0 {
		return 0
	}
	return part / whole
}
