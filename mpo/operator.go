package mpo

import (
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// Core is one tensor of an operator.
type Core[T tn.Scalar] struct {
	// Left and Right are the ranks on either side, and Rows and Cols the sizes
	// of the core's output and input index.
	Left, Rows, Cols, Right int
	// Data is row-major with the axes (Left, Rows, Cols, Right).
	Data []T
}

// Operator is an immutable operator train of at least one core.
type Operator[T tn.Scalar] struct {
	flat *mps.Train[T] // each core's row and column merged into one index
	cols []int
}

// New returns the operator with copies of the given cores. Neighbours must
// agree on their rank, the outer ranks must be 1, and all values must be finite.
func New[T tn.Scalar](b tn.Backend[T], cores []Core[T]) (*Operator[T], error) {
	flat, cols := make([]mps.Core[T], len(cores)), make([]int, len(cores))
	for k, c := range cores {
		if c.Rows < 1 || c.Cols < 1 || c.Rows > len(c.Data)/c.Cols {
			return nil, shapeError("core %d has %d rows and %d columns, and holds %d values", k, c.Rows, c.Cols, len(c.Data))
		}
		flat[k], cols[k] = mps.Core[T]{Left: c.Left, Size: c.Rows * c.Cols, Right: c.Right, Data: c.Data}, c.Cols
	}
	x, err := mps.New(b, flat)
	return fromFlat(x, cols, err)
}

func fromFlat[T tn.Scalar](flat *mps.Train[T], cols []int, err error) (*Operator[T], error) {
	if err != nil {
		return nil, fmt.Errorf("mpo: %w", err)
	}
	return &Operator[T]{flat, cols}, nil
}

func shapeError(format string, args ...any) error {
	return fmt.Errorf("mpo: %w: %s", tn.ErrShape, fmt.Sprintf(format, args...))
}

// Identity returns the identity on trains of the given sizes.
func Identity[T tn.Scalar](b tn.Backend[T], sizes []int) (*Operator[T], error) {
	ones, err := mps.Constant(b, sizes, 1)
	if err != nil {
		return nil, fmt.Errorf("mpo: %w", err)
	}
	return Diagonal(ones)
}

// Diagonal returns the operator that multiplies entry-wise by x. Its cores are
// dense, so each is larger than that of x by the size of its index. It
// refuses more than 2^28 entries.
func Diagonal[T tn.Scalar](x *mps.Train[T]) (*Operator[T], error) {
	if x == nil || x.Len() == 0 {
		return nil, shapeError("the train is nil or empty")
	}
	cores, entries := bare(x), 0.0
	for _, c := range cores {
		entries += float64(len(c.Data)) * float64(c.Size)
	}
	if err := tt.CheckEntries("the diagonal operator", entries); err != nil {
		return nil, fmt.Errorf("mpo: %w", err)
	}
	for k, c := range cores {
		n := c.Size
		data := make([]T, len(c.Data)*n)
		for row := range c.Left * n {
			copy(data[(row*n+row%n)*c.Right:], c.Data[row*c.Right:][:c.Right])
		}
		cores[k].Size, cores[k].Data = n*n, data
	}
	return rearranged(x.Backend(), cores, x.Sizes()), nil
}

// bare returns the cores of x, sharing their data.
func bare[T tn.Scalar](x *mps.Train[T]) []tt.Core[T] {
	cores := make([]tt.Core[T], x.Len())
	for k := range cores {
		cores[k] = tt.Core[T](x.Core(k))
	}
	return cores
}

// dress makes a train of bare cores.
func dress[T tn.Scalar](b tn.Backend[T], cores []tt.Core[T]) (*mps.Train[T], error) {
	public := make([]mps.Core[T], len(cores))
	for k, c := range cores {
		public[k] = mps.Core[T](c)
	}
	return mps.New(b, public)
}

// rearranged makes an operator of cores whose values come from another one.
// Those are finite unless Scale spoilt them, and then so is the result spoilt.
func rearranged[T tn.Scalar](b tn.Backend[T], cores []tt.Core[T], cols []int) *Operator[T] {
	flat, err := dress(b, cores)
	if err != nil {
		flat, _ = dress(b, tt.Zero(cores))
		flat = flat.Scale(num.FromFloat[T](math.NaN()))
	}
	return &Operator[T]{flat, cols}
}

// Backend returns the backend that does the operator's arithmetic.
func (a *Operator[T]) Backend() tn.Backend[T] { return a.flat.Backend() }

// Len returns the number of cores.
func (a *Operator[T]) Len() int { return len(a.cols) }

// Core returns core i, for 0 ≤ i < Len. Its Data is shared: do not change it.
func (a *Operator[T]) Core(i int) Core[T] {
	c := a.flat.Core(i)
	return Core[T]{c.Left, c.Size / a.cols[i], a.cols[i], c.Right, c.Data}
}

// Cores returns the cores in a new slice. Their Data is shared: do not change it.
func (a *Operator[T]) Cores() []Core[T] {
	cores := make([]Core[T], a.Len())
	for k := range cores {
		cores[k] = a.Core(k)
	}
	return cores
}

// Ranks returns the Len−1 ranks between the cores.
func (a *Operator[T]) Ranks() []int { return a.flat.Ranks() }

// MaxRank returns the largest rank, which is 1 for a single core.
func (a *Operator[T]) MaxRank() int { return a.flat.MaxRank() }

// Norm returns the Frobenius norm.
func (a *Operator[T]) Norm() float64 { return a.flat.Norm() }

// Scale returns c·a.
func (a *Operator[T]) Scale(c T) *Operator[T] { return &Operator[T]{a.flat.Scale(c), a.cols} }

// Transpose returns the transpose.
func (a *Operator[T]) Transpose() *Operator[T] { return a.transpose(false) }

// Adjoint returns the conjugate transpose.
func (a *Operator[T]) Adjoint() *Operator[T] { return a.transpose(num.IsComplex[T]()) }

func (a *Operator[T]) transpose(conjugate bool) *Operator[T] {
	cores, rows := bare(a.flat), slices.Clone(a.cols)
	for k, c := range cores {
		rows[k] = c.Size / a.cols[k]
		data, n := make([]T, len(c.Data)), c.Size*c.Right
		for l := range c.Left {
			tt.Core[T]{Left: rows[k], Size: a.cols[k], Right: c.Right, Data: c.Data[l*n:]}.Slices(data[l*n:])
		}
		for i := 0; conjugate && i < len(data); i++ {
			data[i] = num.Conj(data[i])
		}
		cores[k].Data = data
	}
	return rearranged(a.Backend(), cores, rows)
}

// Round lowers the ranks as far as t allows in the Frobenius norm, and returns
// the norm of the change. It perturbs every entry, which matters in an
// ill-conditioned operator; [Operator.Compact] does not.
func (a *Operator[T]) Round(t tn.Truncation) (b *Operator[T], discarded float64, err error) {
	flat, discarded, err := a.flat.Round(t)
	b, err = fromFlat(flat, a.cols, err)
	return b, discarded, err
}

// Dense returns the row-major matrix. It refuses more than 2^28 entries.
func (a *Operator[T]) Dense() ([]T, error) {
	flat, err := a.flat.Dense()
	if err != nil {
		return nil, fmt.Errorf("mpo: %w", err)
	}
	// The place of an entry in flat is the sum of a row and a column offset.
	rows, cols := []int{0}, []int{0}
	stride := len(flat)
	for _, c := range a.Cores() {
		stride /= c.Rows * c.Cols
		rows, cols = refine(rows, c.Rows, stride*c.Cols), refine(cols, c.Cols, stride)
	}
	out := make([]T, 0, len(flat))
	for _, i := range rows {
		for _, j := range cols {
			out = append(out, flat[i+j])
		}
	}
	return out, nil
}

// refine appends a digit of n values with the given stride to a list of offsets.
func refine(offsets []int, n, stride int) []int {
	out := make([]int, 0, len(offsets)*n)
	for _, at := range offsets {
		for i := range n {
			out = append(out, at+i*stride)
		}
	}
	return out
}
