package cross

import (
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// skeleton picks the rows of a matrix that reproduce all its rows, by
// elimination with complete pivoting. It keeps its storage between calls.
type skeleton[T tn.Scalar] struct {
	rows []int // the picked ones
	// noise is the relative size of the errors in the entries. It rises when
	// the pivots level off, as they do once only rounding errors are left.
	noise   float64
	loudest float64 // pivots above this are never taken for noise
	capped  bool

	m, stride   int
	multipliers []T // m×stride
	rowScale    []float64
	colScale    []T
	rowLargest  []float64 // negative once picked
	pivots      []float64
}

// equilibrate scales the m×n matrix so that an error of 1 in an entry is the
// larger of level and the size of its row and column. Without that, the noise
// in the entries beside a singularity would hide all the others.
func (s *skeleton[T]) equilibrate(m, n int, a []T, level float64) {
	s.rowScale, s.colScale = tt.Grow(&s.rowScale, m), tt.Grow(&s.colScale, n)
	if num.MaxPart(a) <= level {
		for i := range s.rowScale {
			s.rowScale[i] = 1
		}
		for range 2 { // 1/level may be out of range
			num.Scale(num.FromFloat[T](1/math.Sqrt(level)), a)
		}
		return
	}
	columns := tt.Grow(&s.pivots, n)
	for j := range columns {
		columns[j] = level
	}
	for i := range m {
		top := level
		for j, v := range a[i*n:][:n] {
			size := num.Abs(v)
			if size > top {
				top = size
			}
			if size > columns[j] {
				columns[j] = size
			}
		}
		s.rowScale[i] = 1 / math.Sqrt(top)
	}
	for j, top := range columns {
		s.colScale[j] = num.FromFloat[T](1 / math.Sqrt(top))
	}
	for i, scale := range s.rowScale {
		row, factor := a[i*n:][:n], num.FromFloat[T](scale)
		for j, v := range row {
			row[j] = v * factor * s.colScale[j]
		}
	}
}

// factor picks at most maxRank rows of the m×n matrix a, which it destroys,
// until the rest are reproduced to the absolute tolerance or to their noise.
// Entries below the typical size are taken to be as noisy as those of that size.
func (s *skeleton[T]) factor(m, n int, a []T, tolerance, typical float64, maxRank int) {
	top := num.MaxPart(a)
	level := max(typical, min(tolerance/s.noise, top), top*0x1p-100)
	if top == 0 {
		level = 1
	}
	limit := max(s.noise, tolerance/level)
	s.equilibrate(m, n, a, level)
	s.m, s.stride = m, min(m, n, maxRank)
	s.multipliers, s.rowLargest = tt.Grow(&s.multipliers, m*s.stride), tt.Grow(&s.rowLargest, m)
	s.rows, s.pivots = s.rows[:0], s.pivots[:0]
	clear(s.multipliers)
	for i := range m {
		s.rowLargest[i] = num.MaxPart(a[i*n:][:n])
	}
	for rank := 0; rank < min(m, n); rank++ {
		p := 0
		for i, v := range s.rowLargest {
			if v > s.rowLargest[p] {
				p = i
			}
		}
		size := s.rowLargest[p]
		if rank > 0 && size <= limit || s.levelsOff(size) {
			return
		}
		if rank == maxRank {
			s.capped = true
			return
		}
		s.rows, s.pivots, s.rowLargest[p] = append(s.rows, p), append(s.pivots, size), -1
		if size == 0 {
			return
		}
		s.eliminate(n, a, p, rank)
	}
}

// eliminate clears the column of the largest entry of row p in the other rows.
func (s *skeleton[T]) eliminate(n int, a []T, p, step int) {
	pivotRow := a[p*n:][:n]
	q, top := 0, 0.0
	for j, v := range pivotRow {
		if size := num.Abs(v); size > top {
			q, top = j, size
		}
	}
	for i, size := range s.rowLargest {
		row := a[i*n:][:n]
		if size <= 0 || row[q] == 0 {
			continue
		}
		l := row[q] / pivotRow[q]
		s.multipliers[i*s.stride+step] = l
		num.Axpy(-l, pivotRow, row)
		row[q] = 0
		s.rowLargest[i] = num.MaxPart(row)
	}
}

// levelsOff reports whether the pivots, next being the latest, are tiny and
// have stopped falling. If so it takes back those on the level.
func (s *skeleton[T]) levelsOff(next float64) bool {
	start := len(s.pivots) - max(5, len(s.pivots)/3)
	if start < 1 {
		return false
	}
	if first := s.pivots[start]; first > 2.5*next || first > s.loudest {
		return false
	}
	s.noise = max(s.noise, 1.5*s.pivots[start])
	s.rows = s.rows[:start]
	return true
}

// coefficients returns the m×rank matrix that makes all rows from the picked ones.
func (s *skeleton[T]) coefficients() []T {
	rank := len(s.rows)
	out := make([]T, s.m*rank)
	for i := range s.m {
		row := out[i*rank:][:rank]
		copy(row, s.multipliers[i*s.stride:])
		for j := rank - 1; j >= 0; j-- {
			p := s.rows[j]
			if p == i {
				clear(row)
				row[j] = 1
				break
			}
			if row[j] != 0 {
				num.Axpy(-row[j], s.multipliers[p*s.stride:][:j], row)
				row[j] *= num.FromFloat[T](s.rowScale[p] / s.rowScale[i])
			}
		}
	}
	return out
}
