package model

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Kind says where the N points of an axis lie.
type Kind uint8

// The kinds of axis.
const (
	Interior  Kind = iota // Min + i·h, i = 1..N, h = (Max − Min)/(N + 1)
	Periodic              // Min + i·h, i = 0..N−1, h = (Max − Min)/N
	Time                  // Min + i·h, i = 1..N, h = (Max − Min)/N
	Parameter             // Min + i·h, i = 0..N−1, h = (Max − Min)/(N − 1)
)

// Axis is one side of the box.
type Axis struct {
	Name     string
	Min, Max float64
	Bits     int
	Kind     Kind
}

// Points returns N, the number of unknowns along the axis.
func (a Axis) Points() float64 { return math.Ldexp(1, a.Bits) }

// Steps returns the number of mesh widths from Min to Max.
func (a Axis) Steps() int64 {
	return 1<<a.Bits + [...]int64{Interior: 1, Parameter: -1}[a.Kind]
}

// Length returns Max − Min.
func (a Axis) Length() float64 { return a.Max - a.Min }

// Step returns the mesh width.
func (a Axis) Step() float64 { return a.Length() / float64(a.Steps()) }

// First returns the number of steps from Min to the first grid point.
func (a Axis) First() int64 { return [...]int64{Interior: 1, Time: 1, Parameter: 0}[a.Kind] }

// Origin returns the first grid point.
func (a Axis) Origin() float64 { return a.Min + float64(a.First())*a.Step() }

// End returns Min for side 0 and Max for side 1.
func (a Axis) End(side int) float64 { return [2]float64{a.Min, a.Max}[side] }

// FaceName returns the name of a face, such as "x_min".
func (a Axis) FaceName(side int) string { return a.Name + [2]string{"_min", "_max"}[side] }

// Box is the axes of a problem, in the order of the grid. Time, if there is
// any, is axis 0.
type Box []Axis

// Evolves reports whether there is an axis of time.
func (b Box) Evolves() bool { return b[0].Kind == Time }

// Space lists the axes that are neither time nor parameters.
func (b Box) Space() (space []int) {
	for a, axis := range b {
		if axis.Kind == Interior || axis.Kind == Periodic {
			space = append(space, a)
		}
	}
	return space
}

// Names returns the names of the axes.
func (b Box) Names() []string {
	names := make([]string, len(b))
	for i, a := range b {
		names[i] = a.Name
	}
	return names
}

// Eigenvalue returns the variable that stands for the eigenvalue.
func (b Box) Eigenvalue() *formula.Expr { return formula.Var(len(b)) }

// Normal returns the variable that stands, on the edge of a region, for the
// outward normal's component along axis a.
func (b Box) Normal(a int) *formula.Expr { return formula.Var(len(b) + 1 + a) }

// WithBits returns the same box with other bits on each axis.
func (b Box) WithBits(bits func(Axis) int) Box {
	b = slices.Clone(b)
	for i, axis := range b {
		b[i].Bits = bits(axis)
	}
	return b
}

// Quantized returns the axes for a [qtt.Grid] of the unknowns. It does not return the grid,
// because every package that names a Box would then compile the generic code of trains again.
func (b Box) Quantized() []qtt.Axis {
	axes := make([]qtt.Axis, len(b))
	for i, a := range b {
		axes[i] = qtt.Axis{Bits: a.Bits, Origin: a.Origin(), Step: a.Step()}
	}
	return axes
}
