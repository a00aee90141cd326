package quantity

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

const (
	// accuracy is the order of the differences.
	accuracy = 4
	// maxOrder is the highest derivative. Past it, float64 leaves no digit.
	maxOrder = 8
	// maxOperations bounds those on the fields in one formula, each of which holds a
	// block of values.
	maxOperations = 1000
)

// Check refuses a formula that is too long, or whose derivatives the grid cannot give.
func Check(box model.Box, e *formula.Expr) error {
	operations := map[formula.ID]bool{}
	formula.Walk(e, func(n *formula.Expr) bool {
		operations[n.ID()] = true
		return n.HasUnknown()
	})
	if len(operations) > maxOperations {
		return fmt.Errorf("with its derivatives carried out it has %d operations, and the limit is %d", len(operations), maxOperations)
	}
	for _, atom := range model.Atoms(e) {
		if len(atom.Wrt) > maxOrder {
			return fmt.Errorf("it has a derivative of order %d, and the limit is %d", len(atom.Wrt), maxOrder)
		}
		for a, order := range derivativeOf(atom).orders {
			if order > 0 && box[a].Bits > 0 && int64(order) > box[a].Steps() {
				return fmt.Errorf("the axis %s has too few points for a derivative of order %d", box[a].Name, order)
			}
		}
	}
	return nil
}

// A derivative is a difference of a field. Along each axis it has an order, and
// points that are 2^level steps apart.
type derivative struct {
	field          int
	orders, levels [maxAxes]int
	// leans are 1 where it reads only upwards, and −1 where only downwards.
	leans [maxAxes]int
}

func derivativeOf(atom *formula.Expr) derivative {
	d := derivative{field: atom.Field}
	for _, a := range atom.Wrt {
		d.orders[a]++
	}
	return d
}

// A reach is the nodes of an axis that a difference may read, counted from Min.
type reach struct{ first, last int64 }

// ring is the reach of a whole periodic axis, which has no ends.
var ring = reach{-1 << 60, 1 << 60}

func wholeReach(axis model.Axis) reach {
	if axis.Kind == model.Periodic {
		return ring
	}
	return reach{0, axis.Steps()}
}

// widest returns the highest level at which a difference fits, wherever it is taken.
func (r reach) widest(axis model.Axis, order int) (level int) {
	for int64(order+accuracy)<<(level+1) <= min(r.last-r.first, axis.Steps()) {
		level++
	}
	return level
}

// around returns the points of a difference about a node, as strides from it.
func (r reach) around(node int64, order, level int) (first, count int64) {
	below, above := (node-r.first)>>level, (r.last-node)>>level
	count = min(int64(order+accuracy), below+above+1)
	return max(min(-(count-1)/2, above-count+1), -below), count
}

// rows returns those that read a derivative along axis a at some places.
func (d derivative) rows(axis model.Axis, a int, r reach, places []mesh.Position) []field.Row {
	order, level := d.orders[a], d.levels[a]
	rows := make([]field.Row, len(places))
	if order == 0 {
		terms := make(field.Row, len(places))
		for i, p := range places {
			terms[i], rows[i] = field.Term{At: p, Weight: 1}, terms[i:i+1]
		}
		return rows
	}
	if r.last-r.first < int64(order+1) { // a sliver, so the field's continuation must serve
		whole := wholeReach(axis)
		r = reach{max(r.first-int64(order/2+1), whole.first), min(r.last+int64(order/2+1), whole.last)}
	}
	terms := make(field.Row, 0, len(places)*(order+accuracy))
	var weights []float64
	var start float64 // of those weights
	for i, p := range places {
		node := min(max(int64(p.Whole)+int64(math.Round(p.Part)), r.first), r.last)
		first, count := [3]reach{{r.first, node}, r, {node, r.last}}[d.leans[a]+1].around(node, order, level)
		if own := float64(first) - math.Ldexp(p.Whole-float64(node)+p.Part, -level); own != start || len(weights) != int(count) {
			start, weights = own, d.weights(axis, a, own, count)
		}
		for j, weight := range weights {
			at := node + (first+int64(j))<<level
			if axis.Kind == model.Periodic {
				at &= axis.Steps() - 1
			}
			terms = append(terms, field.Term{At: mesh.Position{Whole: float64(at)}, Weight: weight})
		}
		rows[i] = terms[len(terms)-len(weights):]
	}
	return rows
}

// weights returns those of some points along axis a, of which the first lies
// start strides from where the derivative is taken.
func (d derivative) weights(axis model.Axis, a int, start float64, count int64) []float64 {
	places := make([]float64, count)
	for j := range places {
		places[j] = start + float64(j)
	}
	weights := scheme.Weights(d.orders[a], places)
	for j := range weights {
		weights[j] *= math.Pow(d.width(axis, a), -float64(d.orders[a]))
	}
	return weights
}

func (d derivative) width(axis model.Axis, a int) float64 {
	return axis.Step() * float64(int64(1)<<d.levels[a])
}
