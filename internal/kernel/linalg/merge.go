package linalg

import (
	"math"

	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/gemm"
	"github.com/tensorweft/weft/tn"
)

// side says in which half of the columns a vector can differ from zero.
type side uint8

const (
	leftSide side = iota
	bothSides
	rightSide
)

// join is the step of divide and conquer that puts two diagonalised halves
// together, after Gu and Eisenstat. In the basis of their vectors the matrix is
// diag(d) + z·zᵀ, or for singular values diag(d) with z as its row joint.
// Indices count from lo.
type join struct {
	band
	lo, mid, hi, extra int
	joint              int // −1 for eigenvalues
	values, z          []float64
	sides              []side
	kept, deflated     []int  // kept ascends by value
	places             []int  // of kept[i] once grouped by side
	ends               [3]int // of those groups
}

func (b *band) merge(lo, mid, hi, extra int) {
	defer b.arena.Release(b.arena.Mark())
	j := join{band: *b, lo: lo, mid: mid, hi: hi, extra: extra, joint: -1, values: b.d[lo:hi]}
	j.couple()
	j.deflate()
	k := len(j.kept)
	if k == 0 {
		return
	}
	j.groupBySide()

	s := newSecular(b.arena, j.places, b.singular)
	for i, from := range j.kept {
		s.poles[j.places[i]], s.z[j.places[i]] = j.values[from], j.z[from]
	}
	merged := scratch.Take[float64](b.arena, hi-lo)
	gaps := s.solve(b.arena, merged[:k])
	for i, from := range j.deflated {
		merged[k+i] = j.values[from]
	}
	copy(j.values, merged)

	vectors := zeros[float64](b.arena, k, k)
	s.vectors(&gaps, &vectors, false)
	j.transform(&vectors, &b.v, hi+extra)
	if b.singular {
		s.vectors(&gaps, &vectors, true)
		j.transform(&vectors, &b.u, hi)
	}
}

// couple finds z.
func (j *join) couple() {
	n, split := j.hi-j.lo, j.mid-j.lo
	j.z, j.sides = scratch.Take[float64](j.arena, n), scratch.Take[side](j.arena, n)
	left, right := j.d[j.mid-1], j.e[j.mid-1]
	if !j.singular {
		left = math.Sqrt(math.Abs(right))
		right = math.Copysign(left, right)
	}
	for i := range n {
		if row := j.v.row(j.lo + i); i < split {
			j.z[i], j.sides[i] = left*row[j.mid-1], leftSide
		} else {
			j.z[i], j.sides[i] = right*row[j.mid], rightSide
		}
	}
	if !j.singular {
		return
	}
	j.joint = split - 1
	j.values[j.joint] = 0
	if j.extra == 1 { // of the null vectors of the halves, one combination stays null
		c, s, r := givens(j.z[j.joint], right*j.v.row(j.hi)[j.mid])
		simd.Rotation{C: c, S: s}.Apply(j.v.row(j.mid - 1)[j.lo:j.hi+1], j.v.from(j.hi, j.lo))
		j.z[j.joint], j.sides[j.joint] = r, bothSides
	}
}

// deflate sets aside the vectors that the coupling leaves as they are, so that
// the values kept are well apart and their z is not tiny.
func (j *join) deflate() {
	n, tolerance := len(j.z), 4*j.negligible
	j.kept, j.deflated = scratch.Take[int](j.arena, n)[:0], scratch.Take[int](j.arena, n)[:0]
	weight := 1.0
	if j.singular {
		j.z[j.joint] = math.Copysign(max(math.Abs(j.z[j.joint]), j.negligible), j.z[j.joint])
		j.kept = append(j.kept, j.joint)
	} else {
		weight = math.Sqrt(simd.Dot(j.z, j.z))
	}
	previous := -1
	for _, i := range ascending(j.arena, j.values) {
		if i == j.joint {
			continue
		}
		if weight*math.Abs(j.z[i]) <= tolerance {
			j.deflated = append(j.deflated, i)
			continue
		}
		if j.singular {
			j.values[i] = max(j.values[i], j.negligible)
		}
		if previous >= 0 && j.values[i]-j.values[previous] <= tolerance {
			j.concentrate(i, previous)
			j.kept, j.deflated = j.kept[:len(j.kept)-1], append(j.deflated, previous)
		}
		j.kept, previous = append(j.kept, i), i
	}
}

// concentrate rotates two vectors of one value so that only the first is coupled.
func (j *join) concentrate(i, other int) {
	c, s, r := givens(j.z[i], j.z[other])
	j.z[i] = r
	if j.sides[i] != j.sides[other] {
		j.sides[i] = bothSides
	}
	rotation := simd.Rotation{C: c, S: s}
	rotation.Apply(j.v.row(j.lo + i)[j.lo:j.hi+j.extra], j.v.from(j.lo+other, j.lo))
	if j.singular {
		rotation.Apply(j.u.row(j.lo + i)[j.lo:j.hi], j.u.from(j.lo+other, j.lo))
	}
}

// groupBySide orders the kept vectors so that transform can skip their zeros.
func (j *join) groupBySide() {
	var counts [3]int
	for _, i := range j.kept {
		counts[j.sides[i]]++
	}
	j.ends = [3]int{0, counts[leftSide], counts[leftSide] + counts[bothSides]}
	j.places = scratch.Take[int](j.arena, len(j.kept))
	for at, i := range j.kept {
		j.places[at] = j.ends[j.sides[i]]
		j.ends[j.sides[i]]++
	}
}

// transform replaces the rows of x, which end at column end, by the given
// combinations of the kept rows, followed by the deflated rows.
func (j *join) transform(combinations, x *matrix[float64], end int) {
	mark := j.arena.Mark()
	k, width, split := len(j.kept), end-j.lo, j.mid-j.lo
	old := scratch.Take[float64](j.arena, len(j.z)*width)
	for at, i := range j.kept {
		copy(old[j.places[at]*width:], x.row(j.lo + i)[j.lo:end])
	}
	for at, i := range j.deflated {
		copy(old[(k+at)*width:], x.row(j.lo + i)[j.lo:end])
	}
	for at := k; at < len(j.z); at++ {
		copy(x.row(j.lo + at)[j.lo:end], old[at*width:])
	}
	gemm.Mul(tn.NoTrans, tn.NoTrans, k, split, j.ends[bothSides], 1,
		combinations.data, combinations.stride, old, width, 0, x.from(j.lo, j.lo), x.stride)
	first := j.ends[leftSide]
	gemm.Mul(tn.NoTrans, tn.NoTrans, k, width-split, k-first, 1,
		combinations.data[first:], combinations.stride, old[min(first*width+split, len(old)):], width, 0, x.from(j.lo, j.mid), x.stride)
	j.arena.Release(mark)
}
