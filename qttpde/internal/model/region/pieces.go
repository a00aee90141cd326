package region

import (
	"context"
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// mostBoxes bounds the boxes of a region. One with more is treated as curved.
const mostBoxes = 4096

// Piece is a box to integrate over.
type Piece struct {
	// Extent has the ends of each axis. On a held axis they say how far the region
	// goes on from the held value.
	Extent [][2]float64
	// Curved says that Extent is only that of the whole box, on the axes of the test.
	Curved bool
	// Shares, if not nil, are the weights along some of the axes.
	Shares *Shares
}

// Pieces divides the section of the closed region on which some axes are held at
// values. The pieces must not be changed.
func (r *Region) Pieces(ctx context.Context, held map[int]float64) (pieces []Piece, err error) {
	section := r.test
	for a, axis := range r.box {
		if x, ok := held[a]; ok && section.DependsOn(a) {
			section = either(model.Pin(section, a, max(x-rounding(axis), axis.Min)), model.Pin(section, a, min(x+rounding(axis), axis.Max)))
		}
	}
	if section != r.test {
		return r.divide(ctx, section, held)
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.whole == nil {
		r.whole, err = r.divide(ctx, section, nil)
	}
	return r.whole, err
}

func (r *Region) divide(ctx context.Context, section *formula.Expr, held map[int]float64) ([]Piece, error) {
	if cuts, ok := cutsOf(r.box, r.test); ok {
		return lattice{r.box, r.test, cuts, held}.boxes(), nil
	}
	if cuts, ok := cutsOf(r.box, section); ok {
		pieces := lattice{r.box, section, cuts, nil}.boxes()
		for i := range pieces {
			pieces[i].Curved = true
		}
		return pieces, nil
	}
	shares, err := newShares(ctx, r.box, section)
	if err != nil {
		return nil, err
	}
	whole := Piece{Curved: true, Shares: shares}
	for _, axis := range r.box {
		whole.Extent = append(whole.Extent, [2]float64{axis.Min, axis.Max})
	}
	return []Piece{whole}, nil
}

// cutsOf returns, for each axis, its ends and the coordinates between them at
// which a test may change. It reports false unless the edges follow the axes.
func cutsOf(box model.Box, test *formula.Expr) (cuts [][]float64, ok bool) {
	comparisons := Comparisons(test)
	if slices.ContainsFunc(comparisons, func(c *formula.Expr) bool { return bits.OnesCount64(c.AxisSet()) > 1 }) {
		return nil, false
	}
	count := 1
	for a, axis := range box {
		var changes []float64
		for _, c := range comparisons {
			if c.DependsOn(a) {
				changes = append(changes, changesOf(box, a, c)...)
			}
		}
		slices.Sort(changes)
		own := []float64{axis.Min}
		for _, x := range changes {
			if min(x-own[len(own)-1], axis.Max-x) > 2*rounding(axis) {
				own = append(own, x)
			}
		}
		if count *= len(own); count > mostBoxes {
			return nil, false
		}
		cuts = append(cuts, append(own, axis.Max))
	}
	return cuts, true
}

// changesOf returns where a comparison in axis a changes. It halves the axis for
// as long as interval arithmetic leaves that open, so it finds the thinnest strip.
func changesOf(box model.Box, a int, comparison *formula.Expr) (changes []float64) {
	// Where there are no bounds, the ends of 2^scanned intervals decide.
	const depth, scanned = 52, 10
	axes, point, cells := make([]qtt.Axis, len(box)), make([]multiscale.Position, len(box)), make([]multiscale.Cell, len(box))
	axes[a] = qtt.Axis{Bits: depth, Origin: box[a].Min, Step: box[a].Length() / (1<<depth - 1)}
	program, bounds := gridfunc.Compile(comparison, axes), 1<<14
	if len(formula.Calls(comparison)) > 0 {
		bounds = 0
	}
	holds := func(i int64) bool {
		point[a] = multiscale.At(i)
		return program.At(point) == 1
	}
	isUniform := func(c multiscale.Cell) bool {
		if bounds--; bounds < 0 {
			return c.Bits <= depth-scanned && holds(c.Start) == holds(c.Last())
		}
		cells[a] = c
		b := program.Bound(cells)
		return b.Lo == b.Hi
	}
	previous := holds(0)
	var visit func(multiscale.Cell)
	visit = func(c multiscale.Cell) {
		if c.Bits > 0 && len(changes) <= mostBoxes && !isUniform(c) {
			visit(c.Halves()[0])
			visit(c.Halves()[1])
		} else if holds(c.Start) != previous {
			changes, previous = append(changes, axes[a].Point(c.Start)), !previous
		}
	}
	visit(multiscale.Cell{Bits: depth})
	return changes
}

// A lattice is a box that is cut into cells, each inside or outside as a whole.
// A cell has the number of an interval on each axis.
type lattice struct {
	box  model.Box
	test *formula.Expr
	cuts [][]float64
	held map[int]float64
}

func (l lattice) inside(cell []int) bool {
	centre := make([]float64, len(cell))
	for a, i := range cell {
		if i < 0 || i > len(l.cuts[a])-2 {
			return false
		}
		centre[a] = (l.cuts[a][i] + l.cuts[a][i+1]) / 2
	}
	return l.test.Eval(centre) == 1
}

// boxes returns the cells of the section, with neighbours joined where they can be.
func (l lattice) boxes() []Piece {
	pieces, cell := []Piece{}, make([]int, len(l.box))
	for more := true; more; more = l.advance(cell) {
		if !l.settle(cell, 0) {
			continue
		}
		p := Piece{Extent: make([][2]float64, len(cell))}
		for a := range cell {
			p.Extent[a] = [2]float64{l.cuts[a][l.last(cell, a, -1)], l.cuts[a][l.last(cell, a, 1)+1]}
		}
		for len(pieces) > 0 && l.join(&p, pieces[len(pieces)-1]) {
			pieces = pieces[:len(pieces)-1]
		}
		pieces = append(pieces, p)
	}
	return pieces
}

// advance moves to the next cell of the free axes, if there is one.
func (l lattice) advance(cell []int) bool {
	for a := len(cell) - 1; a >= 0; a-- {
		if _, held := l.held[a]; !held {
			if cell[a] = (cell[a] + 1) % (len(l.cuts[a]) - 1); cell[a] > 0 {
				return true
			}
		}
	}
	return false
}

// settle looks, on the held axes from a on, for intervals that touch the held
// values and put the cell inside.
func (l lattice) settle(cell []int, a int) bool {
	if a == len(cell) {
		return l.inside(cell)
	}
	x, held := l.held[a]
	if !held {
		return l.settle(cell, a+1)
	}
	for i := range len(l.cuts[a]) - 1 {
		if cell[a] = i; max(l.cuts[a][i]-x, x-l.cuts[a][i+1]) <= slack(l.box[a]) && l.settle(cell, a+1) {
			return true
		}
	}
	return false
}

// last returns the interval at which a cell's piece ends, in one direction of axis a.
func (l lattice) last(cell []int, a, direction int) int {
	if _, held := l.held[a]; !held {
		return cell[a]
	}
	next := slices.Clone(cell)
	for l.inside(next) {
		next[a] += direction
	}
	return next[a] - direction
}

// join extends a piece by the one before it, if together they are a box.
func (l lattice) join(p *Piece, before Piece) bool {
	for a, extent := range p.Extent {
		if _, held := l.held[a]; extent != before.Extent[a] {
			if held || before.Extent[a][1] != extent[0] || !slices.Equal(p.Extent[a+1:], before.Extent[a+1:]) {
				return false
			}
			p.Extent[a][0] = before.Extent[a][0]
			return true
		}
	}
	return false
}
