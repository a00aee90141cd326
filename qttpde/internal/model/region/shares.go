package region

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/system/parallel"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// mostNodes bounds the weights of a curved region, which are stored, to 2 GiB.
const mostNodes = 1 << 28

// ErrTooFine says that the weights of a region cannot be stored.
var ErrTooFine = errors.New("an integral over a region with a curved edge takes at most 2^28 points in space")

// Shares are the weights of the nodes of some axes in an integral over a region.
// A cell that lies inside has the weight 1, and a node that lies outside has none.
type Shares struct {
	// Strides place node i of each axis, counted from Min, at the sum of i·stride.
	// An axis that the weights do not depend on has the stride 0.
	Strides []int
	Weights []float64
}

// weigher finds the shares.
type weigher struct {
	Shares
	box  model.Box
	test *formula.Expr
	// axes are those of the test.
	axes []int
	// levels change sign on the edge.
	levels []*formula.Expr
	inside []bool
}

func newShares(ctx context.Context, box model.Box, test *formula.Expr) (*Shares, error) {
	w, nodes := &weigher{Shares: Shares{Strides: make([]int, len(box))}, box: box, test: test}, 1
	for a, axis := range slices.Backward(box) {
		if test.DependsOn(a) {
			if axis.Steps() >= int64(mostNodes/nodes) {
				return nil, ErrTooFine
			}
			w.axes, w.Strides[a], nodes = append(w.axes, a), nodes, nodes*int(axis.Steps()+1)
		}
	}
	for _, c := range Comparisons(test) {
		w.levels = append(w.levels, formula.Sum(c.Args[0], formula.Negate(c.Args[1])))
	}
	w.inside, w.Weights = make([]bool, nodes), make([]float64, nodes)
	parallel.For(nodes, 10*test.Size(), func(from, to int) {
		const nodesBetweenLooks = 1 << 12
		point := make([]float64, len(box))
		for node := from; node < to && (node%nodesBetweenLooks != 0 || ctx.Err() == nil); node++ {
			w.inside[node] = test.Eval(w.place(point, node)) == 1
		}
	})
	cut := w.weighWholeCells()
	parts := make([]part, len(cut))
	parallel.For(len(cut), 1000*test.Size(), func(from, to int) {
		for i := from; i < to && ctx.Err() == nil; i++ {
			parts[i] = w.measure(cut[i])
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for i, p := range parts {
		w.deposit(cut[i], p)
	}
	return &w.Shares, nil
}

func (w *weigher) index(node, a int) int { return node / w.Strides[a] % int(w.box[a].Steps()+1) }

// place sets a point to a node.
func (w *weigher) place(point []float64, node int) []float64 {
	for _, a := range w.axes {
		point[a] = w.box[a].Min + float64(w.index(node, a))*w.box[a].Step()
	}
	return point
}

// weighWholeCells gives the cells that lie inside the trapezoid rule, and returns
// those that the edge cuts. A cell is named by its lowest node.
func (w *weigher) weighWholeCells() (cut []int) {
	corners := w.Weights // the part of each cell's corners that lie inside
	for node, in := range w.inside {
		if in {
			corners[node] = 1
		}
	}
	for _, a := range w.axes {
		for line := range slices.Chunk(corners, int(w.box[a].Steps()+1)*w.Strides[a]) {
			for i, next := range line[w.Strides[a]:] {
				line[i] = (line[i] + next) / 2
			}
			clear(line[len(line)-w.Strides[a]:])
		}
	}
	for cell, part := range corners {
		if part > 0 && part < 1 {
			cut, w.Weights[cell] = append(cut, cell), 0
		}
	}
	for _, a := range w.axes {
		for line := range slices.Chunk(w.Weights, int(w.box[a].Steps()+1)*w.Strides[a]) {
			for i := len(line) - w.Strides[a] - 1; i >= 0; i-- {
				line[i] /= 2
				line[i+w.Strides[a]] += line[i]
			}
		}
	}
	return cut
}

// part is what lies inside of a cut cell, in steps from the cell's lowest node.
type part struct {
	volume float64
	// moments are the volume times the centroid, along each of the test's axes.
	moments []float64
}

// measure follows lines through a cell. They are at Gauss's two points on each
// other axis, or in many dimensions at the middle.
func (w *weigher) measure(cell int) part {
	const mostGaussAxes, halvings = 3, 20
	corner := w.place(make([]float64, len(w.box)), cell)
	point, at := slices.Clone(corner), make([]float64, len(w.axes))
	along, p := w.mostNormal(corner), part{moments: make([]float64, len(w.axes))}
	holds := func(t float64) bool {
		at[along] = t
		for k, a := range w.axes {
			point[a] = corner[a] + at[k]*w.box[a].Step()
		}
		return w.test.Eval(point) == 1
	}
	lines, offset := 1, 0.0
	if len(w.axes) <= mostGaussAxes {
		lines, offset = 1<<(len(w.axes)-1), math.Sqrt(3)/6
	}
	for line := range lines {
		for k := range at {
			if k != along {
				at[k], line = 0.5+offset*float64(line%2*2-1), line/2
			}
		}
		for _, half := range [2][2]float64{{0, 0.5}, {1, 0.5}} {
			from, to := half[0], half[1]
			if first, second := holds(from), holds(to); !first && !second {
				continue
			} else if first != second {
				if second {
					from, to = to, from
				}
				in := from
				for range halvings {
					if middle := (in + to) / 2; holds(middle) {
						in = middle
					} else {
						to = middle
					}
				}
			}
			volume := math.Abs(to-from) / float64(lines)
			at[along], p.volume = (from+to)/2, p.volume+volume
			for k, t := range at {
				p.moments[k] += volume * t
			}
		}
	}
	return p
}

// mostNormal returns which of the test's axes is nearest to the normal of the
// edge in the cell with some lowest corner. Cells in a row then share their lines, so the
// errors that they make where the edge passes from one to the next cancel.
func (w *weigher) mostNormal(corner []float64) (best int) {
	// On a diagonal edge, rounding must not choose.
	const clearly = 1.001
	centre, nearest := slices.Clone(corner), math.Inf(1)
	for _, a := range w.axes {
		centre[a] += w.box[a].Step() / 2
	}
	for _, level := range w.levels {
		steepest, slope := 0, 0.0
		for k, a := range w.axes {
			middle := centre[a]
			centre[a] = corner[a]
			below := level.Eval(centre)
			centre[a] = corner[a] + w.box[a].Step()
			if own := math.Abs(level.Eval(centre) - below); own > clearly*slope {
				steepest, slope = k, own
			}
			centre[a] = middle
		}
		if distance := math.Abs(level.Eval(centre)) / slope; distance < nearest {
			best, nearest = steepest, distance
		}
	}
	return best
}

// deposit gives a part to the nearest corner of its cell that lies inside, and to
// neighbours of that, so that a linear function is integrated exactly.
func (w *weigher) deposit(cell int, p part) {
	var home, homeCorner int
	nearest := math.Inf(1)
	for corner := range 1 << len(w.axes) {
		node, distance := cell, 0.0
		for k, a := range w.axes {
			node += corner >> k & 1 * w.Strides[a]
			distance += math.Abs(p.moments[k] - float64(corner>>k&1)*p.volume)
		}
		if w.inside[node] && distance < nearest {
			home, homeCorner, nearest = node, corner, distance
		}
	}
	w.Weights[home] += p.volume
	for k, a := range w.axes {
		side := homeCorner >> k & 1
		moment := p.moments[k] - float64(side)*p.volume
		for _, direction := range [2]int{1 - 2*side, 2*side - 1} {
			next := home + direction*w.Strides[a]
			if i := w.index(home, a) + direction; i >= 0 && i <= int(w.box[a].Steps()) && w.inside[next] {
				w.Weights[next] += float64(direction) * moment
				w.Weights[home] -= float64(direction) * moment
				break
			}
		}
	}
}
