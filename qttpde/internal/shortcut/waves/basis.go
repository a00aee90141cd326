package waves

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

type core = mps.Core[float64]

// cellFunctions is the number of polynomials in a cell.
const cellFunctions = 16

// basis is orthonormal polynomials on each of 2^cellBits equal cells of an
// axis. The stencil itself penalises the jumps between the cells.
type basis struct {
	matrices
	cellBits int
	// within holds the bits inside a cell. Its first bond numbers the polynomials.
	within []core
}

// polynomials returns the cores of the orthonormal polynomials on 2^bits
// points. Each tail of them is the same for a smaller cell.
func polynomials(b tn.Backend[float64], bits int) []core {
	m, cores := matrices{b}, make([]core, bits)
	// position is multiplication by the coordinate, which runs over (−1, 1).
	position := newMatrix(1, 1)
	for k := bits - 1; k >= 0; k-- {
		half := position.rows
		halves := newMatrix(2*half, 2*half)
		for side := range 2 {
			for i := range half {
				row := halves.row(side*half + i)[side*half:][:half]
				num.Axpy(0.5, position.row(i), row)
				row[i] += float64(side) - 0.5
			}
		}
		q := newMatrix(min(2*half, cellFunctions), 2*half)
		q.data[0], q.data[half] = math.Sqrt2/2, math.Sqrt2/2
		for degree := 1; degree < q.rows; degree++ {
			next := q.row(degree)
			b.MatMul(tn.NoTrans, tn.NoTrans, 1, q.cols, q.cols, 1, q.row(degree-1), halves.data, 0, next)
			for i := range 2 * degree {
				num.Axpy(-num.Dot(q.row(i%degree), next), q.row(i%degree), next)
			}
			num.Scale(1/num.Norm(next), next)
		}
		cores[k], position = core{Left: q.rows, Size: 2, Right: half, Data: q.data}, m.mul(m.mul(q, halves), q.transposed())
	}
	return cores
}

func (v basis) perCell() int { return v.within[0].Left }

func (v basis) size() int { return v.perCell() << v.cellBits }

// reduce replaces the bits inside the cells by one core of coefficients.
func (v basis) reduce(x train) []core {
	cores := x.Cores()
	first := len(cores) - len(v.within)
	overlap := identity(1)
	for k, q := range slices.Backward(v.within) {
		c := cores[first+k]
		half := v.mul(matrix{2 * c.Left, c.Right, c.Data}, overlap)
		overlap = v.mul(matrix{c.Left, 2 * q.Right, half.data}, matrix{q.Left, 2 * q.Right, q.Data}.transposed())
	}
	return append(cores[:first], core{Left: overlap.rows, Size: overlap.cols, Right: 1, Data: overlap.data})
}

// expand undoes reduce.
func (v basis) expand(reduced []core) (train, error) {
	last, q := reduced[len(reduced)-1], v.within[0]
	joint := v.mul(matrix{last.Left, last.Size, last.Data}, matrix{q.Left, 2 * q.Right, q.Data})
	first := core{Left: last.Left, Size: 2, Right: q.Right, Data: joint.data}
	return mps.New(v.Backend, slices.Concat(reduced[:len(reduced)-1], []core{first}, v.within[1:]))
}

// coefficients merges the cores of space, at the end of a reduced train, into
// a matrix with a row for each value of the bond before them.
func (v basis) coefficients(reduced []core) matrix {
	space := reduced[len(reduced)-v.cellBits-1:]
	merged := identity(space[0].Left)
	for _, c := range space {
		merged = v.mul(merged, matrix{c.Left, c.Size * c.Right, c.Data})
		merged = matrix{merged.rows * c.Size, c.Right, merged.data}
	}
	return matrix{space[0].Left, v.size(), merged.data}
}

// split undoes coefficients, at full rank.
func (v basis) split(coefficients matrix) (cores []core) {
	for range v.cellBits {
		half := coefficients.cols / 2
		cores = append(cores, core{Left: coefficients.rows, Size: 2, Right: half, Data: coefficients.data})
		coefficients = identity(half)
	}
	return append(cores, core{Left: coefficients.rows, Size: coefficients.cols, Right: 1, Data: coefficients.data})
}

// project returns Vᵀ·a·V.
func (v basis) project(a operator) (matrix, error) {
	if a == nil {
		return newMatrix(v.size(), v.size()), nil
	}
	cores := a.Cores()
	channels := []matrix{identity(1)}
	for k, q := range slices.Backward(v.within) {
		c := cores[v.cellBits+k]
		both, next := matrix{q.Left, 2 * q.Right, q.Data}, make([]matrix, c.Left)
		for l := range next {
			block := newMatrix(both.cols, both.cols)
			for at, weight := range c.Data[4*l*c.Right:][:4*c.Right] {
				i, j, inner := at/c.Right/2, at/c.Right%2, channels[at%c.Right]
				for r := range inner.rows {
					num.Axpy(weight, inner.row(r), block.row(i*q.Right + r)[j*q.Right:][:q.Right])
				}
			}
			next[l] = v.mul(v.mul(both, block), both.transposed())
		}
		channels = next
	}
	cell := mpo.Core[float64]{Left: len(channels), Rows: v.perCell(), Cols: v.perCell(), Right: 1}
	for _, channel := range channels {
		cell.Data = append(cell.Data, channel.data...)
	}
	reduced, err := mpo.New(v.Backend, append(cores[:v.cellBits], cell))
	if err != nil {
		return matrix{}, err
	}
	data, err := reduced.Dense()
	return matrix{v.size(), v.size(), data}, err
}
