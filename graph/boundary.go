package graph

import (
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// boundary is 2^exp times a train that is orthogonal around its centre, and whose
// cores come and go. No core's data ever changes, so copies share it.
type boundary[T tn.Scalar] struct {
	backend     tn.Backend[T]
	cores       []tt.Core[T]
	centre, exp int

	discarded float64
	maxRank   int
	written   int // entries in all the cores that it has had
}

func (a *approximation[T]) emptyBoundary() *boundary[T] {
	return &boundary[T]{backend: a.backend, cores: []tt.Core[T]{{Left: 1, Size: 1, Right: 1, Data: []T{1}}}, maxRank: 1}
}

func (x *boundary[T]) clone() *boundary[T] {
	y := *x
	y.cores = slices.Clone(x.cores)
	return &y
}

func (x *boundary[T]) entries() (count int) {
	for _, c := range x.cores {
		count += len(c.Data)
	}
	return count
}

// centreOn moves the centre into a stretch of cores.
func (x *boundary[T]) centreOn(at, count int) error {
	for x.centre < at || x.centre >= at+count {
		var exp int
		var err error
		if x.centre < at {
			x.centre++
			exp, err = tt.Train(x.cores).Descend(x.backend, x.centre)
		} else {
			exp, err = tt.Train(x.cores).Ascend(x.backend, x.centre)
			x.centre--
		}
		if err != nil {
			return fmt.Errorf("graph: the boundary: %w", err)
		}
		x.exp, x.written = x.exp+exp, x.written+2*len(x.cores[x.centre].Data)
	}
	return nil
}

// merged returns the product of a stretch of cores.
func (x *boundary[T]) merged(at, count int) tt.Core[T] {
	product := x.cores[at]
	for _, c := range x.cores[at+1 : at+count] {
		product.Data = tt.Multiplied(x.backend, product.Data, tt.Axis{Size: c.Left, Inner: 1}, tn.NoTrans, c.Data)
		product.Size, product.Right = product.Size*c.Size, c.Right
	}
	return product
}

// widest returns the largest rank that splitting a stretch exactly into cores of
// the given sizes could make.
func (x *boundary[T]) widest(at, count int, sizes []int) (widest float64) {
	rows, cols := float64(x.cores[at].Left), float64(x.cores[at+count-1].Right)
	for _, size := range sizes {
		cols *= float64(size)
	}
	for _, size := range sizes[:len(sizes)-1] {
		rows, cols = rows*float64(size), cols/float64(size)
		widest = max(widest, min(rows, cols))
	}
	return widest
}

// compress truncates the bonds that are above the cap of t.
func (x *boundary[T]) compress(t tn.Truncation) error {
	var bonds []int // each by the core on its right
	for k, c := range x.cores {
		if c.Left > t.MaxRank {
			bonds = append(bonds, k)
		}
	}
	rightwards := len(bonds) > 0 && 2*x.centre < bonds[0]+bonds[len(bonds)-1]
	if !rightwards {
		slices.Reverse(bonds)
	}
	for _, k := range bonds {
		from, to := k, k-1
		if rightwards {
			from, to = to, from
		}
		if err := x.centreOn(from, 1); err != nil {
			return err
		}
		core, rest, err := x.peel(x.cores[from], x.cores[from].Size, rightwards, t)
		if err != nil {
			return err
		}
		x.cores[from] = rest
		x.cores[to], x.cores[from], x.centre = x.merged(k-1, 2), core, to
		x.written += len(core.Data) + len(x.cores[to].Data)
	}
	return nil
}

// replace puts cores of the given sizes, whose product is rest as nearly as t
// allows, in place of a stretch that holds the centre. The centre is then at one
// end of them.
func (x *boundary[T]) replace(at, count int, rest tt.Core[T], sizes []int, rightwards bool, t tn.Truncation) (err error) {
	cores, centre := make([]tt.Core[T], len(sizes)), 0
	if rightwards {
		centre = len(sizes) - 1
	}
	for i := range len(sizes) - 1 {
		if !rightwards {
			i = len(sizes) - 1 - i
		}
		if cores[i], rest, err = x.peel(rest, sizes[i], rightwards, t); err != nil {
			return err
		}
	}
	cores[centre] = rest
	for _, c := range cores {
		x.written += len(c.Data)
	}
	x.cores, x.centre = slices.Replace(x.cores, at, at+count, cores...), at+centre
	return nil
}

// peel splits an isometric core of the given size off the left or right end of a
// centre.
func (x *boundary[T]) peel(centre tt.Core[T], size int, fromLeft bool, t tn.Truncation) (core, rest tt.Core[T], err error) {
	sizes := [2]int{size, centre.Size / size}
	if !fromLeft {
		sizes = [2]int{centre.Size / size, size}
	}
	rows, cols := centre.Left*sizes[0], sizes[1]*centre.Right
	var halves [2][]T
	if min(rows, cols) == t.MaxRank { // ranks are at their cap here, so an SVD would drop little
		halves, err = x.splitExactly(rows, cols, centre.Data, fromLeft)
	} else {
		halves, err = x.split(rows, cols, centre.Data, fromLeft, t)
	}
	if err != nil {
		return core, rest, fmt.Errorf("graph: the boundary: %w", err)
	}
	rank := len(halves[0]) / rows
	x.maxRank = max(x.maxRank, rank)
	core = tt.Core[T]{Left: centre.Left, Size: sizes[0], Right: rank, Data: halves[0]}
	rest = tt.Core[T]{Left: rank, Size: sizes[1], Right: centre.Right, Data: halves[1]}
	if !fromLeft {
		return rest, core, nil
	}
	return core, rest, nil
}

// splitExactly factors a matrix into two, of which the first or the second is an isometry.
func (x *boundary[T]) splitExactly(rows, cols int, a []T, first bool) ([2][]T, error) {
	if first {
		q, r, _, err := tt.SplitAxis(x.backend, a, tt.Axis{Size: cols, Inner: 1})
		return [2][]T{q, r}, err
	}
	q, r, _, err := tt.SplitAxis(x.backend, a, tt.Axis{Size: rows, Inner: cols})
	if err != nil {
		return [2][]T{}, err
	}
	return [2][]T{tt.AxisLast(r, tt.Axis{Size: min(rows, cols), Inner: rows}), q}, nil
}

// split is splitExactly with a truncation.
func (x *boundary[T]) split(rows, cols int, a []T, first bool, t tn.Truncation) (halves [2][]T, err error) {
	row := tn.NewIndex(rows)
	matrix, err := tn.New(a, row, tn.NewIndex(cols))
	if err != nil {
		return halves, err
	}
	d, err := tn.SVD(x.backend, matrix, []tn.Index{row}, t)
	if err != nil {
		return halves, err
	}
	if d.Discarded > 0 {
		x.discarded = math.Hypot(x.discarded, d.Discarded/math.Hypot(d.Discarded, num.Norm(d.S)))
	}
	if first {
		return [2][]T{d.U.Data(), d.SVh().Data()}, nil
	}
	return [2][]T{d.US().Data(), d.Vh.Data()}, nil
}
