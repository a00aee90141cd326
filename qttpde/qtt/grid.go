package qtt

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

type (
	train = mps.Train[float64]
	core  = mps.Core[float64]
)

// Limits on a grid. Every index must be exact as a float64.
const (
	maxBits = 53
	maxAxes = 64
)

// Axis is the points Origin + i·Step for i from 0 to 2^Bits − 1. An axis of no
// bits is a single point and has no core.
type Axis struct {
	Bits         int
	Origin, Step float64
}

// Len returns the number of points.
func (a Axis) Len() int64 { return 1 << max(a.Bits, 0) }

// Point returns the coordinate of point i.
func (a Axis) Point(i int64) float64 { return math.FMA(float64(i), a.Step, a.Origin) }

func (a Axis) check() error {
	if err := checkBits(a.Bits); err != nil {
		return err
	}
	if last := a.Point(a.Len() - 1); math.IsNaN(last) || math.IsInf(last, 0) {
		return fmt.Errorf("qtt: an axis from %g in steps of %g: %w", a.Origin, a.Step, tn.ErrNotFinite)
	}
	return nil
}

func checkBits(bits int) error {
	if bits < 0 || bits > maxBits {
		return shapeError("an axis has %d bits, and must have 0 to %d", bits, maxBits)
	}
	return nil
}

func shapeError(format string, args ...any) error {
	return fmt.Errorf("qtt: %w: %s", tn.ErrShape, fmt.Sprintf(format, args...))
}

// Ordering is the order in which the bits of several axes appear in a train.
type Ordering uint8

// The orderings.
const (
	// Serial has all bits of the first axis, then all of the second, and so on.
	Serial Ordering = iota
	// Interleaved has the most significant bit of each axis, then the next of
	// each, and so on. An axis drops out when it has no more.
	Interleaved
	// Mirrored is Serial with the bits of the first axis in reverse, so that
	// its coarse scales lie next to those of the second. Its fine scales then
	// need not carry the rank between the two, which makes sweeps cheaper.
	Mirrored
)

// Grid is the product of some axes. It is immutable. A train on it has a core
// of size 2 for each bit, or one core of size 1 if there are no bits at all.
//
// A method that takes the number of an axis and returns no error panics, like
// a slice, if there is no such axis.
type Grid struct {
	backend  tn.Backend[float64]
	ordering Ordering
	axes     []Axis
}

// NewGrid returns the grid of up to 64 axes, each of up to 53 bits.
func NewGrid(b tn.Backend[float64], o Ordering, axes ...Axis) (Grid, error) {
	g := Grid{b, o, slices.Clone(axes)}
	if err := g.check(); err != nil {
		return Grid{}, err
	}
	return g, nil
}

func (g Grid) check() error {
	switch {
	case g.backend == nil:
		return errors.New("qtt: the grid has no backend")
	case g.ordering > Mirrored:
		return fmt.Errorf("qtt: there is no ordering %d", g.ordering)
	case len(g.axes) > maxAxes:
		return shapeError("a grid has %d axes, and the limit is %d", len(g.axes), maxAxes)
	}
	for _, a := range g.axes {
		if err := a.check(); err != nil {
			return err
		}
	}
	return nil
}

// Backend returns the backend of the trains that the grid makes.
func (g Grid) Backend() tn.Backend[float64] { return g.backend }

// Ordering returns the order of the bits.
func (g Grid) Ordering() Ordering { return g.ordering }

// Axes returns a copy of the axes.
func (g Grid) Axes() []Axis { return slices.Clone(g.axes) }

// Axis returns axis a.
func (g Grid) Axis(a int) Axis { return g.axes[a] }

// With returns the grid with axis a replaced.
func (g Grid) With(a int, axis Axis) Grid {
	g.axes = slices.Clone(g.axes)
	g.axes[a] = axis
	return g
}

func (g Grid) withBits(a, bits int) Grid {
	axis := g.axes[a]
	axis.Bits = bits
	return g.With(a, axis)
}

func (g Grid) bits() (total int) {
	for _, a := range g.axes {
		total += max(a.Bits, 0)
	}
	return total
}

// Points returns the number of grid points, which may exceed any integer type.
func (g Grid) Points() float64 { return math.Ldexp(1, g.bits()) }

// Sizes returns the sizes of the cores of a train on the grid.
func (g Grid) Sizes() []int { return sizesOf(g.bits()) }

func sizesOf(bits int) []int {
	if bits == 0 {
		return []int{1}
	}
	return slices.Repeat([]int{2}, bits)
}

// owners returns the axis of each bit.
func (g Grid) owners() []int {
	total := g.bits()
	owners := make([]int, 0, total)
	for level := 0; len(owners) < total; level++ {
		for a, axis := range g.axes {
			if level < axis.Bits {
				owners = append(owners, a)
			}
		}
	}
	if g.ordering != Interleaved {
		slices.Sort(owners)
	}
	return owners
}

// Sites returns the cores that hold the bits of axis a, the most significant first.
func (g Grid) Sites(a int) []int {
	var sites []int
	for k, owner := range g.owners() {
		if owner == a {
			sites = append(sites, k)
		}
	}
	if g.mirrors(a) {
		slices.Reverse(sites)
	}
	return sites
}

// Digits returns the index into a train of a grid point, given by its index
// on each axis. It returns nil if the grid has no such point.
func (g Grid) Digits(index []int64) []int {
	if len(index) != len(g.axes) {
		return nil
	}
	var left [maxAxes]int
	for a, axis := range g.axes {
		if left[a] = axis.Bits; index[a] < 0 || index[a] >= axis.Len() {
			return nil
		}
	}
	digits := g.owners()
	if len(digits) == 0 {
		return []int{0}
	}
	for k, a := range digits {
		left[a]--
		digits[k] = int(index[a] >> left[a] & 1)
	}
	if g.mirrors(0) {
		slices.Reverse(digits[:g.axes[0].Bits])
	}
	return digits
}

// Constant returns the train that is v everywhere, or nil if v is not finite.
func (g Grid) Constant(v float64) *mps.Train[float64] {
	x, _ := mps.Constant(g.backend, g.Sizes(), v)
	return x
}

// checkAxis checks the grid and that it has an axis a.
func (g Grid) checkAxis(a int) error {
	if a < 0 || a >= len(g.axes) {
		return shapeError("a grid of %d axes has no axis %d", len(g.axes), a)
	}
	return g.check()
}

// coresOf returns the cores of x, which must have the given number of bits.
func coresOf(what string, x *train, bits int) ([]core, error) {
	if x == nil {
		return nil, shapeError("%s is nil", what)
	}
	if !slices.Equal(x.Sizes(), sizesOf(bits)) {
		return nil, shapeError("%s has cores of sizes %v, and must have %d bits", what, x.Sizes(), bits)
	}
	return x.Cores(), nil
}
