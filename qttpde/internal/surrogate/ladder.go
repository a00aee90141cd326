package surrogate

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

const (
	// cellNodes is how many nodes a cell holds before it is halved. More would slow
	// the approach to a kink, and fewer would split what is smooth.
	cellNodes = 16
	// trialPoints is how many grid points of a cell are tried for its next node.
	trialPoints = 256
	// anchorShare places the first node off the middle, where symmetry often hides
	// the effect of one parameter on another.
	anchorShare = 0.45
)

// A rung is one function of a [ladder]: the polynomial on a cell that is 1 at its
// node and 0 at the nodes of its ancestors.
type rung struct {
	node  int64
	cell  multiscale.Cell
	roots []int64
	// scale is the factor on the product over the roots, and rms the root mean
	// square over the whole axis.
	scale, rms float64
	parent     int
	children   []int
	grown      bool
}

// A ladder is the tree of functions along one parameter axis, as far as it has
// been asked for. Rung 0 is the constant.
type ladder struct {
	model.Axis
	// logarithmic says that the polynomials are in the logarithm of the parameter.
	logarithmic bool
	rungs       []rung
}

// newLadder returns that of axis a. A solution varies about like a power of a
// positive coefficient, and the logarithm moves that singularity at 0 far away.
func newLadder(m *model.Model, a int) *ladder {
	l := &ladder{Axis: m.Axes[a]}
	l.logarithmic = l.Min > 0 && m.Holds(func(n *formula.Expr) bool { return n.Kind == formula.Mul && n.HasUnknown() && n.DependsOn(a) })
	whole := multiscale.Cell{Bits: l.Bits}
	l.rungs = []rung{{node: l.within(whole, anchorShare), cell: whole, scale: 1, rms: 1, parent: -1}}
	return l
}

// coordinate returns the value of the parameter at a grid point.
func (l *ladder) coordinate(i int64) float64 {
	if i == l.Steps() {
		return l.Max
	}
	return l.Min + float64(i)*l.Step()
}

// at returns the value at a share of the axis, in the variable of the polynomials.
func (l *ladder) at(share float64) float64 {
	if l.logarithmic {
		return math.Pow(l.Min, 1-share) * math.Pow(l.Max, share)
	}
	return (1-share)*l.Min + share*l.Max
}

// gap returns how far p lies past grid point i, in the variable of the polynomials
// and in the steps of the grid at i.
func (l *ladder) gap(p multiscale.Position, i int64) float64 {
	steps := p.Whole - float64(i) + p.Part
	if !l.logarithmic {
		return steps
	}
	first := l.Min / l.Step()
	from := first + float64(i)
	if steps < -from/2 {
		return from * math.Log((first+p.Whole+p.Part)/from)
	}
	return from * math.Log1p(steps/from)
}

// within returns the grid point at a share of a cell, in that variable.
func (l *ladder) within(c multiscale.Cell, share float64) int64 {
	steps := share * l.gap(multiscale.At(c.Last()), c.Start)
	if from := l.coordinate(c.Start) / l.Step(); l.logarithmic {
		steps = from * math.Expm1(steps/from)
	}
	return min(c.Start+int64(math.Round(steps)), c.Last())
}

func holds(c multiscale.Cell, i int64) bool { return i >= c.Start && i <= c.Last() }

func (l *ladder) value(r *rung, p multiscale.Position) float64 {
	if !holds(r.cell, p.Index()) {
		return 0
	}
	v := r.scale
	for _, root := range r.roots {
		v *= l.gap(p, root)
	}
	return v
}

// children returns the rungs that follow rung k, making them if need be.
func (l *ladder) children(k int) []int {
	if r := l.rungs[k]; !r.grown {
		children := l.grow(k, r.cell, append(slices.Clone(r.roots), r.node))
		l.rungs[k].children, l.rungs[k].grown = children, true
	}
	return l.rungs[k].children
}

// grow adds the next rung of a cell, or of its parts, given the nodes so far. Its
// node is where the polynomial through those is least certain.
func (l *ladder) grow(parent int, c multiscale.Cell, nodes []int64) []int {
	r := rung{cell: c, parent: parent, scale: 1, roots: slices.DeleteFunc(slices.Clone(nodes), func(i int64) bool { return !holds(c, i) })}
	points := int64(1) << c.Bits
	if int64(len(r.roots)) == points {
		return nil
	}
	if len(r.roots) >= cellNodes {
		return slices.Concat(l.grow(parent, c.Halves()[0], r.roots), l.grow(parent, c.Halves()[1], r.roots))
	}
	var peak, norm float64
	last := c.Start - 1
	for j := range min(points, trialPoints) {
		i := c.Start + j
		if points > trialPoints {
			i = l.within(c, (1-math.Cos(math.Pi*float64(j)/(trialPoints-1)))/2)
		}
		v := l.value(&r, multiscale.At(i))
		if norm, last = math.Hypot(norm, v*math.Sqrt(float64(i-last))), i; math.Abs(v) > math.Abs(peak) {
			r.node, peak = i, v
		}
	}
	r.scale, r.rms = 1/peak, norm/math.Abs(peak)/math.Sqrt(l.Points())
	l.rungs = append(l.rungs, r)
	return []int{len(l.rungs) - 1}
}

// mesh returns cells on each of which the given rungs are polynomials in the index,
// to the precision of float64.
func (l *ladder) mesh(rungs []int) multiscale.Mesh {
	// With twice the nodes, that holds for logarithms over this ratio.
	const widestRatio = 1.5
	count := cellNodes
	if l.logarithmic {
		count *= 2
	}
	m := multiscale.Uniform(multiscale.NewRule(multiscale.Chebyshev, count), l.Bits, 0)
	halveWhile := func(i int64, wide func(multiscale.Cell) bool) {
		for before := 0; before < len(m.Cells) && wide(m.Cells[m.Find(i)]); {
			before, m = len(m.Cells), m.HalveAt(i)
		}
	}
	for _, k := range rungs {
		own := l.rungs[k].cell
		halveWhile(own.Start, func(c multiscale.Cell) bool { return c.Bits > own.Bits })
	}
	for k := 0; l.logarithmic && k < len(m.Cells); k++ {
		halveWhile(m.Cells[k].Start, func(c multiscale.Cell) bool { return l.coordinate(c.Last()) > widestRatio*l.coordinate(c.Start) })
	}
	return m
}
