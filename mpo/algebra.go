package mpo

import (
	"fmt"

	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// flatten returns the flat trains of operators that must all be present.
func flatten[T tn.Scalar](as ...*Operator[T]) ([]*mps.Train[T], error) {
	if len(as) == 0 {
		return nil, shapeError("there are no operators")
	}
	flats := make([]*mps.Train[T], len(as))
	for i, a := range as {
		if a == nil || a.flat == nil {
			return nil, shapeError("operator %d is nil or empty", i)
		}
		flats[i] = a.flat
	}
	return flats, nil
}

// Add returns the exact sum, whose ranks are the sums of the ranks.
func Add[T tn.Scalar](as ...*Operator[T]) (*Operator[T], error) {
	flats, err := flatten(as...)
	if err != nil {
		return nil, err
	}
	for i, a := range as {
		if a.Len() != as[0].Len() {
			return nil, shapeError("operator %d has %d cores and operator 0 has %d", i, a.Len(), as[0].Len())
		}
		for k := range a.cols {
			if c, d := a.Core(k), as[0].Core(k); c.Rows != d.Rows || c.Cols != d.Cols {
				return nil, shapeError("core %d is %d×%d in operator %d and %d×%d in operator 0", k, c.Rows, c.Cols, i, d.Rows, d.Cols)
			}
		}
	}
	sum, err := mps.Add(flats...)
	return fromFlat(sum, as[0].cols, err)
}

// Kron returns the Kronecker product: the cores of the operators, one after another.
func Kron[T tn.Scalar](as ...*Operator[T]) (*Operator[T], error) {
	flats, err := flatten(as...)
	if err != nil {
		return nil, err
	}
	var cols []int
	for _, a := range as {
		cols = append(cols, a.cols...)
	}
	product, err := mps.Kron(flats...)
	return fromFlat(product, cols, err)
}

// timesOperator describes a·b.
func timesOperator[T tn.Scalar](a, b *Operator[T]) (p tt.Product[T], err error) {
	if _, err := flatten(a, b); err != nil {
		return p, err
	}
	if a.Len() != b.Len() {
		return p, shapeError("the operators have %d and %d cores", a.Len(), b.Len())
	}
	for k, cols := range a.cols {
		if rows := b.Core(k).Rows; rows != cols {
			return p, shapeError("core %d has %d columns on the left and %d rows on the right", k, cols, rows)
		}
	}
	return tt.Product[T]{A: bare(a.flat), B: bare(b.flat), Inner: a.cols}, nil
}

// timesTrain describes a·x.
func timesTrain[T tn.Scalar](a *Operator[T], x *mps.Train[T]) (p tt.Product[T], err error) {
	if _, err := flatten(a); err != nil {
		return p, err
	}
	if x == nil {
		return p, shapeError("the train is nil")
	}
	if a.Len() != x.Len() {
		return p, shapeError("the operator has %d cores and the train %d", a.Len(), x.Len())
	}
	for k, cols := range a.cols {
		if size := x.Core(k).Size; size != cols {
			return p, shapeError("core %d has %d columns in the operator and size %d in the train", k, cols, size)
		}
	}
	return tt.Product[T]{A: bare(a.flat), B: bare(x), Inner: a.cols}, nil
}

func form[T tn.Scalar](b tn.Backend[T], p tt.Product[T]) (*mps.Train[T], error) {
	cores, err := p.Form()
	if err != nil {
		return nil, fmt.Errorf("mpo: product: %w", err)
	}
	return dress(b, cores)
}

func compress[T tn.Scalar](b tn.Backend[T], p tt.Product[T], t tn.Truncation) (*mps.Train[T], float64, error) {
	r, err := tt.Compress(b, p, t)
	if err != nil {
		return nil, 0, fmt.Errorf("mpo: product: %w", err)
	}
	x, err := dress(b, r.Cores)
	return x, r.Discarded, err
}

// Mul returns the exact product a·b, whose ranks are the products of the ranks.
func Mul[T tn.Scalar](a, b *Operator[T]) (*Operator[T], error) {
	p, err := timesOperator(a, b)
	if err != nil {
		return nil, err
	}
	flat, err := form(a.Backend(), p)
	if err != nil {
		return nil, err
	}
	return &Operator[T]{flat, b.cols}, nil
}

// MulTruncated returns a·b within the limits of t, and the Frobenius norm of
// the error. It works like [mps.HadamardTruncated].
func MulTruncated[T tn.Scalar](a, b *Operator[T], t tn.Truncation) (c *Operator[T], discarded float64, err error) {
	p, err := timesOperator(a, b)
	if err != nil {
		return nil, 0, err
	}
	flat, discarded, err := compress(a.Backend(), p, t)
	if err != nil {
		return nil, 0, err
	}
	return &Operator[T]{flat, b.cols}, discarded, nil
}

// Apply returns the exact product a·x, whose ranks are the products of the ranks.
func (a *Operator[T]) Apply(x *mps.Train[T]) (*mps.Train[T], error) {
	p, err := timesTrain(a, x)
	if err != nil {
		return nil, err
	}
	return form(x.Backend(), p)
}

// ApplyTruncated returns a·x within the limits of t, and the norm of the
// error. It works like [mps.HadamardTruncated].
func (a *Operator[T]) ApplyTruncated(x *mps.Train[T], t tn.Truncation) (y *mps.Train[T], discarded float64, err error) {
	p, err := timesTrain(a, x)
	if err != nil {
		return nil, 0, err
	}
	return compress(x.Backend(), p, t)
}
