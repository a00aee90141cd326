package quantity

import (
	"math"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

type train = algebra.Train

// trains is a patch whose values are trains, over the grid points of the axes
// that it spans. They mean nothing outside the patch.
type trains struct {
	*patch
	*algebra.Calc
	// grid has no bits on the other axes.
	grid qtt.Grid
	// inner has the rule of each axis with bits.
	inner       []innerRule
	derivatives map[derivative]train
}

func (p *patch) trains() *trains {
	t := &trains{patch: p, Calc: algebra.NewCalc(p.ctx), grid: p.fields[0].Grid(), inner: make([]innerRule, len(p.box)), derivatives: map[derivative]train{}}
	for a, in := range p.intervals {
		if axis := p.box[a]; in.point {
			t.grid = t.grid.With(a, qtt.Axis{Origin: axis.Min + (in.from.Whole+in.from.Part)*axis.Step()})
		} else {
			t.inner[a] = p.innerRule(a)
		}
	}
	return t
}

// along returns a train of axis a that is constant between some nodes.
func (t *trains) along(a int, breaks []int64, value func(node int64) float64) train {
	first := t.box[a].First()
	for i := range breaks {
		breaks[i] -= first
	}
	return field.Piecewise(t.grid.Backend(), t.box[a].Bits, breaks, func(i int64) float64 { return value(i + first) })
}

// only returns x on some nodes of axis a, and zero on the others.
func (t *trains) only(x train, a int, r reach) train {
	if axis := t.box[a]; x == nil || r.first <= axis.First() && r.last >= axis.First()+1<<axis.Bits-1 {
		return x
	}
	return t.Train(field.Weigh(t.grid, x, a, t.along(a, []int64{r.first, r.last + 1}, func(node int64) float64 {
		if node < r.first || node > r.last {
			return 0
		}
		return 1
	})))
}

// inside returns x on the patch, and zero elsewhere.
func (t *trains) inside(x train) train {
	for a, in := range t.intervals {
		if !in.point {
			x = t.only(x, a, t.inner[a].reach)
		}
	}
	return x
}

// read returns the values of a derivative.
func (t *trains) read(d derivative) train {
	if x, ok := t.derivatives[d]; ok || !t.Check(t.ctx.Err()) {
		return x
	}
	var x train
	if a := t.firstSpanned(d); a >= 0 {
		lower := d
		lower.orders[a], lower.levels[a] = 0, 0
		x = t.differentiate(t.read(lower), d, a)
	} else if f, err := t.fields[d.field].Trains(t.ctx); t.Check(err) {
		held := make([]field.Row, len(t.box))
		for a, in := range t.intervals {
			if in.point {
				held[a] = d.rows(t.box[a], a, t.reaches[a], []mesh.Position{in.from})[0]
			}
		}
		x = t.Train(f.Section(held))
	}
	t.derivatives[d] = x
	return x
}

// firstSpanned returns an axis with bits along which d differentiates, or −1.
func (t *trains) firstSpanned(d derivative) int {
	for a, in := range t.intervals {
		if !in.point && d.orders[a] > 0 {
			return a
		}
	}
	return -1
}

// differentiate takes the difference of d along axis a. The grid points fall into
// a few zones, in each of which it has the same weights.
func (t *trains) differentiate(x train, d derivative, a int) train {
	r, zones, level := t.inner[a].reach, t.inner[a].reach, d.levels[a]
	if t.reaches[a] == ring {
		r = ring
	}
	var parts []train
	for node := zones.first; node <= zones.last && x != nil; {
		first, count := r.around(node, d.orders[a], level)
		end := lastOf(node, zones.last, func(other int64) bool {
			f, c := r.around(other, d.orders[a], level)
			return f == first && c == count
		})
		var shifts []algebra.Operator
		for j, weight := range d.weights(t.box[a], a, float64(first), count) {
			shifts = append(shifts, algebra.Scale(weight, t.Operator(shift(t.grid.Backend(), t.box[a].Bits, (first+int64(j))<<level))))
		}
		factors := make([]algebra.Operator, len(t.box))
		factors[a] = t.Sum(shifts...)
		parts = append(parts, t.Round(t.only(t.Apply(t.Operator(t.grid.OperatorProduct(factors...)), x), a, reach{node, end}), 0))
		node = end + 1
	}
	return t.AddWithin(tn.Truncation{Relative: trainNoise / 10}, parts...)
}

// lastOf returns the last node, from one to another, for which a test still holds.
func lastOf(from, to int64, holds func(int64) bool) int64 {
	for from < to {
		if middle := to - (to-from)/2; holds(middle) {
			from = middle
		} else {
			to = middle - 1
		}
	}
	return from
}

// shift returns the operator that reads entry i + by, round the ring of 2^bits
// entries. Its bonds hold the carry of that sum.
func shift(b tn.Backend[float64], bits int, by int64) (algebra.Operator, error) {
	cores := make([]mpo.Core[float64], bits)
	for k := range cores {
		c := mpo.Core[float64]{Left: min(k+1, 2), Rows: 2, Cols: 2, Right: min(bits-k, 2)}
		c.Data = make([]float64, 4*c.Left*c.Right)
		for carry := range c.Right {
			for row := range 2 {
				sum := row + carry + int(by>>(bits-1-k)&1)
				c.Data[((sum/2%c.Left*2+row)*2+sum%2)*c.Right+carry] = 1
			}
		}
		cores[k] = c
	}
	return mpo.New(b, cores)
}

func (t *trains) limits(a, order int) (widest int, covered bool) {
	if widest, covered = t.patch.limits(a, order); covered && t.reaches[a] != ring {
		widest = min(widest, t.inner[a].widest(t.box[a], order))
	}
	return widest, covered
}

func (t *trains) distance(d derivative, other *derivative) float64 {
	x := t.read(d)
	if other != nil {
		x = t.Add(x, algebra.Scale(-1, t.read(*other)))
	}
	rms := algebra.Norm(t.inside(x))
	for a, in := range t.intervals {
		if !in.point {
			rms /= math.Sqrt(float64(t.inner[a].last - t.inner[a].first + 1))
		}
	}
	return rms
}
