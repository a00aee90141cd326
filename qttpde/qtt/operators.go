package qtt

import (
	"slices"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/tn"
)

// carries returns cores that compare a row with a column, bit by bit. A bond
// says how the bits so far relate: equal, the column one less than the row,
// or the column one more. The last bond is left open.
func carries(bits int) []core {
	const equal, below, above = 0, 1, 2
	c := newCore(3, 4, 3)
	for _, step := range [][4]int{
		{equal, 0, 0, equal}, {equal, 1, 1, equal},
		{equal, 1, 0, below}, {below, 0, 1, below},
		{equal, 0, 1, above}, {above, 1, 0, above},
	} {
		c.Data[(step[0]*4+step[1]*2+step[2])*3+step[3]] = 1
	}
	cores := slices.Repeat([]core{c}, bits)
	if bits > 0 {
		cores[0].Left, cores[0].Data = 1, c.Data[:4*3]
	}
	return cores
}

// Tridiagonal returns the Toeplitz matrix of order 2^bits with the three given
// diagonals, at rank 3 or less. All cores but the last hold only zeros and ones.
func Tridiagonal(b tn.Backend[float64], bits int, lower, diagonal, upper float64) (*mpo.Operator[float64], error) {
	if err := checkBits(bits); err != nil {
		return nil, err
	}
	if bits == 0 {
		return mpo.New(b, asOperator(repeated(0, diagonal)))
	}
	cores := carries(bits)
	open := cores[bits-1]
	cores[bits-1] = newCore(open.Left, 4, 1)
	for at, v := range open.Data {
		cores[bits-1].Data[at/3] += v * [3]float64{diagonal, lower, upper}[at%3]
	}
	op, err := mpo.New(b, asOperator(cores))
	if err != nil || lower != 0 && upper != 0 {
		return op, err
	}
	return op.Compact(), nil
}

// Prolongation returns the linear interpolation from 2^bits points to twice as
// many: fine[2i+1] = coarse[i] and fine[2i] = (coarse[i−1] + coarse[i])/2,
// with coarse[−1] = 0. It has bits+1 cores, the last with a single column, so
// it applies to the coarse train followed by a core of size 1.
func Prolongation(b tn.Backend[float64], bits int) (*mpo.Operator[float64], error) {
	if err := checkBits(bits); err != nil {
		return nil, err
	}
	last := mpo.Core[float64]{Left: 3, Rows: 2, Cols: 1, Right: 1, Data: []float64{0.5, 1, 0.5, 0, 0, 0}}
	if bits == 0 {
		last.Left, last.Data = 1, last.Data[:2]
	}
	op, err := mpo.New(b, append(asOperator(carries(bits)), last))
	if err != nil {
		return nil, err
	}
	return op.Compact(), nil
}

// Entry is one entry of a matrix.
type Entry struct {
	Row, Col int64
	Value    float64
}

// Entries returns the matrix of order 2^bits that is zero but for a few
// entries; those at one place add up. The rank is at most their number, and
// all cores but the last hold only zeros and ones.
func Entries(b tn.Backend[float64], bits int, entries ...Entry) (*mpo.Operator[float64], error) {
	cores, err := sparse(bits, 2, entries)
	if err != nil {
		return nil, err
	}
	return mpo.New(b, asOperator(cores))
}

// sparse returns the cores of a few entries, with cols columns for each bit.
// A bond lists the distinct beginnings of their indices.
func sparse(bits, cols int, entries []Entry) ([]core, error) {
	const maxEntries = 1024
	if err := checkBits(bits); err != nil {
		return nil, err
	}
	if len(entries) > maxEntries {
		return nil, shapeError("there are %d entries, and the limit is %d", len(entries), maxEntries)
	}
	var sum float64
	for _, e := range entries {
		for _, i := range [2]int64{e.Row, e.Col} {
			if i < 0 || i >= 1<<bits {
				return nil, shapeError("the index %d is outside 0 to %d", i, int64(1)<<bits-1)
			}
		}
		sum += e.Value
	}
	if bits == 0 {
		return repeated(0, sum), nil
	}
	cores := make([]core, bits)
	states, rank, size := make([]int, len(entries)), 1, 2*cols
	for k := range cores {
		var reached []int // the rows of this core that some entry passes through
		for i, e := range entries {
			states[i] = states[i]*size + int(e.Row>>(bits-1-k)&1)*cols + int(e.Col>>(bits-1-k)&1)
			if k < bits-1 {
				if !slices.Contains(reached, states[i]) {
					reached = append(reached, states[i])
				}
				states[i] = slices.Index(reached, states[i])
			}
		}
		cores[k] = newCore(rank, size, max(len(reached), 1))
		rank = cores[k].Right
		for state, row := range reached {
			cores[k].Data[row*rank+state] = 1
		}
	}
	for i, e := range entries {
		cores[bits-1].Data[states[i]] += e.Value
	}
	return cores, nil
}

// Eraser returns the matrix of order 2^bits, bits ≥ 1, whose first row starts
// with n1, n2 and whose last row ends with n3, n4. Added to a difference
// operator, it changes the rows at the boundary.
func Eraser(b tn.Backend[float64], bits int, n1, n2, n3, n4 float64) (*mpo.Operator[float64], error) {
	last := Axis{Bits: bits}.Len() - 1
	return Entries(b, bits, Entry{0, 0, n1}, Entry{0, 1, n2}, Entry{last, last - 1, n3}, Entry{last, last, n4})
}
