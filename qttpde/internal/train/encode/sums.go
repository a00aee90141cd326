package encode

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/tn"
)

// summand is what one bit of the grid adds to the sum of its ridge.
type summand struct {
	ridge, axis int
	// place is the bit's value in the index, and amount that in the sum.
	place, amount int64
	// adds is the digit that adds the amount: 0 where the weight is negative.
	adds int
	// later is the distribution of the sum over the ridge's bits after this one.
	later []float64
}

// bySums encodes a function that sees several axes only through a sum of their
// indices, as f(x + y + z, t) does. It is the SVD of the whole grid, in which
// the points with equal sums are one row, so it misses nothing and knows its
// error. It returns no train if there is no such sum, or it has too many values.
func (s *sampler) bySums(tolerance float64) (encoded, error) {
	const maxValues = 1 << 18
	ridges := s.program.Ridges()
	values := 1.0
	for _, r := range ridges {
		length := 1.0
		for k, a := range r.Axes {
			length += math.Abs(float64(r.Weights[k])) * float64(s.axes[a].Len()-1)
		}
		values *= length
	}
	if len(ridges) == len(s.active) || values > maxValues || values > s.target.Points() {
		return encoded{}, nil
	}
	summands, points := s.summands(ridges)
	table, err := s.tabulate(ridges, points)
	if err != nil {
		return encoded{}, err
	}
	const manyValues = 1 << 9
	return algebra.Abandonable(s.ctx, len(table) > manyValues, func() (encoded, error) { return s.factorTable(table, len(ridges), summands, tolerance) })
}

// factorTable takes the bits out of the sums one by one, each into a core.
func (s *sampler) factorTable(table []float64, ridges int, summands []summand, tolerance float64) (encoded, error) {
	shares := make([][]float64, ridges) // of each sum, over the bits not yet in a core
	for _, b := range slices.Backward(summands) {
		shares[b.ridge] = convolve(b.later, b.amount)
	}
	t := tn.Truncation{Relative: tolerance / 2 / math.Sqrt(float64(len(summands))), MaxRank: s.maxRank}
	cores, rank, estimate := make([]core, len(summands)), 1, 0.0
	for k, b := range summands {
		if err := s.ctx.Err(); err != nil || len(table) > maxBlockSamples/8 {
			return encoded{}, err
		}
		table = b.split(table, shares, rank)
		shares[b.ridge] = b.later
		if k == len(summands)-1 {
			cores[k] = core{Left: rank, Size: 2, Right: 1, Data: table}
			break
		}
		basis, lost, err := s.leadingBasis(table, shares, 2*rank, t)
		if err != nil {
			return encoded{}, err
		}
		cores[k] = core{Left: rank, Size: 2, Right: len(basis) / (2 * rank), Data: basis}
		rows, keep := len(table)/(2*rank), cores[k].Right
		next := make([]float64, rows*keep)
		s.grid.Backend().MatMul(tn.NoTrans, tn.NoTrans, rows, keep, 2*rank, 1, table, basis, 0, next)
		table, rank, estimate = next, keep, math.Hypot(estimate, lost)
	}
	x, err := mps.New(s.grid.Backend(), cores)
	return encoded{x, estimate + 3e-16*math.Sqrt(float64(len(cores)))}, err
}

// summands describes the bits in the order of the train. It also returns, for
// each value of each sum, a grid point that has it, or nil if none does.
func (s *sampler) summands(ridges []gridfunc.Ridge) (summands []summand, points [][][]int64) {
	summands, points = make([]summand, len(s.target.Sizes())), make([][][]int64, len(ridges))
	shares := make([][]float64, len(ridges))
	for i, r := range ridges {
		lowest := make([]int64, len(s.axes))
		for k, a := range r.Axes {
			b := summand{ridge: i, axis: a, place: s.axes[a].Len(), adds: 1}
			if r.Weights[k] < 0 {
				b.adds, lowest[a] = 0, b.place-1
			}
			for _, site := range s.target.Sites(a) {
				b.place /= 2
				b.amount = b.place * int64(max(r.Weights[k], -r.Weights[k]))
				summands[site] = b
			}
		}
		shares[i], points[i] = []float64{1}, [][]int64{lowest}
	}
	for k, b := range slices.Backward(summands) {
		summands[k].later, shares[b.ridge] = shares[b.ridge], convolve(shares[b.ridge], b.amount)
		before := points[b.ridge]
		after := slices.Concat(before, make([][]int64, b.amount))
		for sum, point := range before {
			if to := sum + int(b.amount); point != nil && after[to] == nil {
				after[to] = slices.Clone(point)
				after[to][b.axis] ^= b.place
			}
		}
		points[b.ridge] = after
	}
	return summands, points
}

// convolve returns the distribution of a sum that gains an amount half the time.
func convolve(shares []float64, amount int64) []float64 {
	out := make([]float64, len(shares)+int(amount))
	num.Axpy(0.5, shares, out[:len(shares)])
	num.Axpy(0.5, shares, out[amount:])
	return out
}

// tabulate returns the value at each combination of sums, the last ridge
// varying fastest, and zero where there is no such point.
func (s *sampler) tabulate(ridges []gridfunc.Ridge, points [][][]int64) ([]float64, error) {
	count := 1
	for _, p := range points {
		count *= len(p)
	}
	table, point := make([]float64, count), make([]position, len(s.axes))
entries:
	for at := range table {
		rest := at
		for i, r := range slices.Backward(ridges) {
			index := points[i][rest%len(points[i])]
			if rest /= len(points[i]); index == nil {
				continue entries
			}
			for _, a := range r.Axes {
				point[a] = multiscale.At(index[a])
			}
		}
		var err error
		if table[at], err = s.at(point); err != nil {
			return nil, err
		}
	}
	return table, nil
}

// split takes the bit out of the sums of a table with the given number of
// columns, and makes it the last index of the columns.
func (b summand) split(table []float64, shares [][]float64, columns int) []float64 {
	inner := columns
	for _, share := range shares[b.ridge+1:] {
		inner *= len(share)
	}
	from, to := len(shares[b.ridge])*inner, len(b.later)*inner
	out := make([]float64, 0, len(table)/from*to*2)
	for block := range slices.Chunk(table, from) {
		digits := [2][]float64{block, block}
		digits[b.adds] = block[from-to:]
		for i := range to {
			out = append(out, digits[0][i], digits[1][i])
		}
	}
	return out
}

// leadingBasis returns orthonormal columns that span the rows of a table within
// the limits of t, each row counting by its share, and the relative error.
func (s *sampler) leadingBasis(table []float64, shares [][]float64, n int, t tn.Truncation) (basis []float64, lost float64, err error) {
	b, m := s.grid.Backend(), len(table)/n
	weighted := slices.Clone(table)
	for i := range m {
		weight, rest := 1.0, i
		for _, share := range slices.Backward(shares) {
			weight, rest = weight*share[rest%len(share)], rest/len(share)
		}
		num.Scale(math.Sqrt(weight), weighted[i*n:][:n])
	}
	k := min(m, n)
	r, u, values, vt := make([]float64, k*n), make([]float64, k*k), make([]float64, k), make([]float64, k*n)
	if err := factor.R(b, m, n, weighted, r); err != nil {
		return nil, 0, err
	}
	if err := b.SVD(k, n, r, u, values, vt); err != nil {
		return nil, 0, err
	}
	keep, discarded := t.Rank(values)
	basis = make([]float64, n*keep)
	num.Transpose(keep, n, vt[:keep*n], basis)
	return basis, ratio(discarded, num.Norm(values)), nil
}
