package direct

import (
	"context"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// solvePair solves on two axes by the factored alternating-direction method:
// the solution is the sum over the steps of 2·shift·term⊗term.
func (s *solver) solvePair(ctx context.Context, budget float64) ([]*train, error) {
	var factors [2][][]vector
	for _, l := range s.loads {
		first, second := pairs(l.core)
		factors[0], factors[1] = append(factors[0], first), append(factors[1], second)
	}
	it := iteration{solver: s, sides: [2]*side{s.newSide(0, factors[0]), s.newSide(1, factors[1])}}
	// A few rough steps tell the norm of the solution better than the guess.
	for size := s.guess; ; {
		if err := it.run(ctx, size/8/s.gain, budget/2); err != nil {
			return nil, err
		}
		var err error
		if size, err = it.size(); err != nil {
			return nil, err
		}
		if size > 4*it.bound*s.gain || !(size > 4*it.lost*s.gain) || len(it.shifts) == maxSteps {
			budget, s.guess = budget*size/s.guess, size
			if s.provisional && size > 0 && size < s.firstGuess() && s.encodingError()+s.gain*it.lost > s.options.Tolerance*size/3 {
				return nil, errRescale
			}
			break
		}
	}
	if err := it.run(ctx, budget/2, budget/2); err != nil {
		return nil, err
	}
	it.book()
	m, n := s.lines[0].size(), s.lines[1].size()
	x, err := mps.New(s.backend, []core{{Left: 1, Size: m, Right: n, Data: it.sum()}, {Left: n, Size: n, Right: 1, Data: num.SetIdentity(n, make([]float64, n*n))}})
	return []*train{x}, err
}

// size returns the norm of the solution so far.
func (it *iteration) size() (float64, error) {
	sum := it.sum()
	if !it.echoes() {
		return norm(sum), nil
	}
	correction, err := it.withoutEcho(it.loads[0])
	if err != nil {
		return 0, err
	}
	entries, err := correction.Dense()
	return norm(combine(1, sum, 1, entries)), err
}

// sum returns the coordinates of the solution so far, as a matrix.
func (it *iteration) sum() []float64 {
	m, n := it.lines[0].size(), it.lines[1].size()
	sum := make([]float64, m*n)
	for g, cs := range it.sides[0].columns {
		for r, c := range cs {
			partner := it.sides[1].columns[g][r].terms
			steps := min(len(c.terms), len(partner))
			if steps == 0 {
				continue
			}
			left := stack(c.terms[:steps], m)
			for j, p := range it.shifts[:steps] {
				num.Scale(2*p, left[j*m:][:m])
			}
			it.backend.MatMul(tn.Trans, tn.NoTrans, m, n, steps, 1, left, stack(partner[:steps], n), 1, sum)
		}
	}
	if it.deflated() {
		constant := make([]float64, m*n)
		for i, v := range it.sides[0].null.right {
			copy(constant[i*n:], scaled(v, it.sides[1].null.right))
		}
		num.Axpy(-dot(constant, sum), constant, sum)
	}
	return sum
}

// pairs writes a train of two cores as a sum of products of vectors, the two
// of each product having the same norm.
func pairs(x *train) (first, second []vector) {
	a, b := x.Core(0), x.Core(1)
	columns := make([]float64, len(a.Data))
	num.Transpose(a.Size, a.Right, a.Data, columns)
	for r := range a.Right {
		u, v := columns[r*a.Size:][:a.Size], b.Data[r*b.Size:][:b.Size]
		if balance := math.Sqrt(norm(v) / norm(u)); balance > 0 && !math.IsInf(balance, 0) {
			first, second = append(first, scaled(balance, u)), append(second, scaled(1/balance, v))
		}
	}
	return first, second
}
