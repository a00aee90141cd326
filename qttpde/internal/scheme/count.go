package scheme

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// orders returns, by axis of space, row and unknown, the highest derivative of
// the unknown along the axis, or −1 if the row does not hold it.
func (s *System) orders() [][][]int {
	orders := make([][][]int, len(s.Axes))
	for _, row := range s.Rows {
		atoms := atomsOf(row)
		for _, a := range s.Axes.Space() {
			highest := slices.Repeat([]int{-1}, len(s.Unknowns))
			for _, atom := range atoms {
				highest[atom.Field] = max(highest[atom.Field], orderAlong(atom, a))
			}
			orders[a] = append(orders[a], highest)
		}
	}
	return orders
}

// demand is how many conditions the two faces of an axis need.
type demand struct {
	// total is the order of the system along the axis.
	total int
	// carried lists the unknowns that are carried along the axis by a first
	// derivative. Each needs a condition on the face where it enters.
	carried []int
}

func (s *System) demand(orders [][]int) (d demand) {
	const absent = -1000
	oneAxis := len(s.Axes.Space()) == 1 && !s.Axes.Evolves()
	for i, k := range assign(len(orders), len(orders), func(i, k int) float64 {
		if orders[i][k] < 0 {
			return absent
		}
		return float64(orders[i][k])
	}) {
		d.total += orders[i][k]
		evolving := s.Axes.Evolves() && !s.Rows[i].Algebraic() && !s.Rows[k].Algebraic()
		if orders[i][k] == 1 && (i == k || evolving || oneAxis && s.Unknowns[i].Role != Auxiliary && s.Unknowns[k].Role != Auxiliary) {
			d.carried = append(d.carried, k)
		}
	}
	return d
}

// needed returns the fewest and the most conditions that suit a point of a face.
func (s *System) needed(d demand, f *boundary) func(point []float64) (least, most int) {
	shared := d.total - len(d.carried)
	least, most := shared/2, (shared+1)/2
	if third := s.dispersion(f); third != nil {
		// Short waves of u_t = u_xxx run to the right, so the left face needs two.
		return func(point []float64) (int, int) {
			if (third.Eval(point) > 0) == (f.side == 0) {
				return most, most
			}
			return least, least
		}
	}
	speeds := s.speeds(d.carried, f)
	return func(point []float64) (int, int) {
		if entering, ok := entering(speeds, len(d.carried), point); ok {
			return least + entering, most + entering
		}
		return least, most + len(d.carried)
	}
}

// dispersion returns c in u_t = c·u_xxx + …, if that is the highest derivative
// across a face and c is known.
func (s *System) dispersion(f *boundary) *formula.Expr {
	if a := f.axis; a >= 0 && len(s.Model.Fields) == 1 && s.Axes.Evolves() {
		e := model.Expand(s.Model.Equations[0].Residual)
		third, mass := formula.Partial(e, formula.U(a, a, a)), formula.Partial(e, formula.U(0))
		c := formula.Product(formula.Num(-1), third, inverse(mass))
		if !formula.IsZero(third) && !formula.IsZero(mass) && !c.HasUnknown() && formula.IsZero(formula.Partial(e, formula.U(a, a, a, a))) {
			return c
		}
	}
	return nil
}

// speeds returns the matrix whose eigenvalues are the speeds at which the
// carried unknowns enter through a face, or nil if the solution decides them.
func (s *System) speeds(carried []int, f *boundary) (entries []*formula.Expr) {
	if f.axis == onEdge || !s.Axes.Evolves() {
		return nil
	}
	for _, i := range carried {
		for _, j := range carried {
			entry := formula.Partial(model.Expand(s.Rows[i].Drive()), formula.Field(j, f.axis))
			if entry.HasUnknown() || s.Rows[i].Stored.ID() != formula.Field(i).ID() {
				return nil
			}
			entries = append(entries, formula.Product(formula.Num(float64(2*f.side-1)), entry))
		}
	}
	return entries
}

func entering(speeds []*formula.Expr, n int, point []float64) (count int, known bool) {
	if speeds == nil {
		return 0, false
	}
	values, size := make([]float64, len(speeds)), 0.0
	for i, e := range speeds {
		values[i] = e.Eval(point)
		size += math.Abs(values[i])
	}
	var eigen mat.Eigen
	if math.IsNaN(size-size) || !eigen.Factorize(mat.NewDense(n, n, values), mat.EigenNone) {
		return 0, false
	}
	// A flow along a wall has a speed across it that is zero but for rounding.
	const still = 1e-12
	for _, speed := range eigen.Values(nil) {
		if real(speed) > still*max(size, 1) {
			count++
		}
	}
	return count, true
}

// checkCounts refuses too few or too many conditions on any part of a face.
func (b *builder) checkCounts(boundaries []*boundary) error {
	orders := b.orders()
	demands, given := make([]demand, len(b.Axes)), make([][]int, len(b.Axes))
	var highest demand
	for _, a := range b.Axes.Space() {
		if demands[a] = b.demand(orders[a]); demands[a].total > highest.total {
			highest = demands[a]
		}
	}
	for _, f := range boundaries {
		d := highest
		if f.axis != onEdge {
			d = demands[f.axis]
		}
		parts, needed := f.parts(), b.needed(d, f)
		for _, p := range parts {
			if err := b.checkPart(f, p, needed); err != nil {
				return err
			}
		}
		if f.axis != onEdge && len(parts) == 1 {
			given[f.axis] = append(given[f.axis], parts[0].count())
		}
	}
	for a, counts := range given {
		d := demands[a]
		free := len(d.carried) > 0 && (b.Axes.Evolves() || len(b.Axes.Space()) > 1)
		if len(counts) < 2 || free || counts[0]+counts[1] == d.total || b.alwaysTakesOne() && counts[0]+counts[1] == 2 {
			continue
		}
		parts := b.Model.Parts()
		return model.Fault("boundary", "the faces %s and %s have %d and %s, and need %d between them",
			b.Axes[a].FaceName(0), b.Axes[a].FaceName(1), counts[0]/parts, model.Count(counts[1]/parts, "condition"), d.total/parts)
	}
	return nil
}

// alwaysTakesOne reports whether the problem is one real equation of second
// order at most. A condition that it does not need is no error, only a warning.
func (s *System) alwaysTakesOne() bool {
	return len(s.Model.Fields) == 1 && !slices.ContainsFunc(s.Unknowns, func(u Unknown) bool { return u.Role == Auxiliary })
}

func (b *builder) checkPart(f *boundary, p part, needed func([]float64) (least, most int)) error {
	var tested uint64
	for _, c := range f.Conditions {
		tested |= c.Test.AxisSet()
	}
	count, parts := p.count(), b.Model.Parts()
	for _, point := range p.points[:min(len(p.points), plainPoints)] {
		least, most := needed(point)
		if most = min(most, len(b.Unknowns)); count >= least && (count <= most || count == 1 && b.alwaysTakesOne()) {
			continue
		}
		need := fmt.Sprint(least / parts)
		if most > least {
			need = fmt.Sprintf("%d to %d", least/parts, most/parts)
		}
		if f.Conditions == nil && least == parts {
			return model.Fault(f.Key, `%s has no condition; add one such as %s = "%s = 0" under [boundary], or a default`, f.title(), f.Name, b.Model.Fields[0].Name)
		}
		return model.Fault(f.Key, "%s has %s%s, and needs %s", f.title(), model.Count(count/parts, "condition"), b.describe(point, tested), need)
	}
	return nil
}
