package model

import (
	"slices"

	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// Grid returns the grid of the unknowns.
func (m *Model) Grid(b tn.Backend[float64], o qtt.Ordering) (qtt.Grid, error) {
	axes := make([]qtt.Axis, len(m.Axes))
	for i, a := range m.Axes {
		axes[i] = qtt.Axis{Bits: a.Bits, Origin: a.Origin(), Step: a.Step()}
	}
	return qtt.NewGrid(b, o, axes...)
}

// WithBits returns the same problem with other bits on each axis.
func (m *Model) WithBits(bits func(old int) int) *Model {
	other := *m
	other.Axes = slices.Clone(m.Axes)
	for i := range other.Axes {
		other.Axes[i].Bits = bits(m.Axes[i].Bits)
	}
	return &other
}
