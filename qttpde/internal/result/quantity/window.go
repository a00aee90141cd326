package quantity

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// At returns a formula at a point of the closed region.
func (s *Source) At(e *formula.Expr, point []float64) (float64, Doubt) {
	if e.Kind == formula.Unknown && len(e.Wrt) == 0 {
		return s.fields[e.Field].At(point), Doubt{}
	}
	values, doubt := s.sample(context.Background(), slices.Collect(slices.Chunk(point, 1)), e)
	return values[0], doubt
}

// Sample returns a formula at all combinations of the coordinates, in
// row-major order. It is NaN outside the region.
func (s *Source) Sample(ctx context.Context, coordinates [][]float64, e *formula.Expr) ([]float64, error) {
	values, _ := s.sample(ctx, coordinates, e)
	return values, ctx.Err()
}

func (s *Source) sample(ctx context.Context, coordinates [][]float64, e *formula.Expr) (values []float64, doubt Doubt) {
	w := &window{block: block{Source: s, ctx: ctx, places: make([][]mesh.Position, len(s.box))}}
	for a, axis := range s.box {
		w.reaches = append(w.reaches, wholeReach(axis))
		for _, x := range coordinates[a] {
			w.places[a] = append(w.places[a], field.Locate(axis, x))
		}
	}
	if !s.region.IsBox() {
		w.outside = make([]bool, w.size())
		point := make([]float64, len(s.box))
		for i := 0; i < len(w.outside) && ctx.Err() == nil; i++ {
			w.outside[i] = !s.region.Contains(w.coordinates(point, i))
		}
	}
	derivatives, doubt := s.chosen(e, w)
	atoms := map[formula.ID][]float64{}
	for id, d := range derivatives {
		atoms[id] = w.values(d, true)
	}
	values = w.evaluate(make([]float64, 0, w.size()), e, atoms)
	w.blank(values)
	return values, doubt
}

// evaluate appends a formula on a block, given its atoms on the whole window. It
// halves a large block, so that the parts of the formula take little memory.
func (b block) evaluate(values []float64, e *formula.Expr, atoms map[formula.ID][]float64) []float64 {
	if b.size() <= blockNodes {
		return append(values, b.evaluator(func(atom *formula.Expr) []float64 { return atoms[atom.ID()][len(values):][:b.size()] }).values(e)...)
	}
	a := slices.IndexFunc(b.places, func(places []mesh.Position) bool { return len(places) > 1 })
	all := b.places[a]
	b.places = slices.Clone(b.places)
	for _, b.places[a] = range [2][]mesh.Position{all[:len(all)/2], all[len(all)/2:]} {
		values = b.evaluate(values, e, atoms)
	}
	return values
}

// A window is a block of samples.
type window struct {
	block
	// outside marks the samples that are, or is nil on a box.
	outside []bool
	// recent holds the latest derivatives that the search compared.
	recent map[derivative][]float64
}

func (w *window) blank(values []float64) {
	for i, outside := range w.outside {
		if outside {
			values[i] = math.NaN()
		}
	}
}

func (w *window) limits(a, order int) (widest int, covered bool) {
	return w.reaches[a].widest(w.box[a], order), false
}

func (w *window) distance(d derivative, other *derivative) float64 {
	recent := map[derivative][]float64{}
	values := func(d derivative) []float64 {
		if recent[d] = w.recent[d]; recent[d] == nil {
			recent[d] = w.values(d, false)
		}
		return recent[d]
	}
	difference := slices.Clone(values(d))
	if other != nil {
		num.Axpy(-1, values(*other), difference)
	}
	w.recent, difference = recent, slices.DeleteFunc(difference, math.IsNaN)
	return num.Norm(difference) / math.Sqrt(float64(len(difference)))
}

// values returns those of a derivative. Where its points would leave the region,
// they lean to one side. If there is no room for that, a final result takes narrower
// ones. The search gets NaN there, and in a large window wherever they would lean.
func (w *window) values(d derivative, final bool) []float64 {
	// A sample that is read alone costs about as much as this many in a block.
	const fewSamples, alone = 64, 100
	values := w.read(d)
	if w.blank(values); d.orders == [maxAxes]int{} {
		return values
	}
	point, others := make([]float64, len(w.box)), map[derivative][]int{}
	for i := 0; i < len(w.outside) && w.ctx.Err() == nil; i++ {
		if w.outside[i] {
			continue
		}
		own, fits := w.fit(d, w.coordinates(point, i), final || len(values) <= fewSamples)
		if !fits || !final && own.levels != d.levels {
			values[i] = math.NaN()
		} else if own != d {
			others[own] = append(others[own], i)
		}
	}
	for own, samples := range others {
		var all []float64
		if alone*len(samples) > len(values) {
			all = w.read(own)
		}
		for _, i := range samples {
			if all != nil {
				values[i] = all[i]
				continue
			}
			one := w.block
			one.places = slices.Collect(slices.Chunk(w.point(make([]mesh.Position, len(w.box)), i), 1))
			values[i] = one.read(own)[0]
		}
	}
	return values
}

// fit returns the derivative that reads only the region about a point. Unless it may
// adapt, it only reports whether d does so, as far as its outermost points show.
func (w *window) fit(d derivative, point []float64, adapt bool) (fitted derivative, fits bool) {
	for a := range w.box {
		if d.orders[a] == 0 || !w.region.Test().DependsOn(a) {
			continue
		}
		count := d.orders[a] + accuracy
		if !adapt {
			if !w.holdsAt(d, point, a, -count/2) || !w.holdsAt(d, point, a, count/2) {
				return d, false
			}
			continue
		}
		for ; ; d.levels[a]-- {
			below, above := w.room(d, point, a, -1, count/2), w.room(d, point, a, 1, count/2)
			switch {
			case below && above:
			case above && w.room(d, point, a, 1, count-1):
				d.leans[a] = 1
			case below && w.room(d, point, a, -1, count-1):
				d.leans[a] = -1
			case d.levels[a] > 0:
				continue
			}
			// Where a line only touches the region, the fields' continuation must serve.
			break
		}
	}
	return d, true
}

// room reports whether the region goes on from a point for some strides of a
// derivative, in one direction of axis a.
func (w *window) room(d derivative, point []float64, a, direction, strides int) bool {
	for ; strides > 0; strides-- {
		if !w.holdsAt(d, point, a, direction*strides) {
			return false
		}
	}
	return true
}

// holdsAt reports whether the region holds what lies some strides from a point.
func (w *window) holdsAt(d derivative, point []float64, a, strides int) bool {
	axis, x := w.box[a], point[a]
	if point[a] += float64(strides) * d.width(axis, a); w.reaches[a] == ring {
		point[a] -= axis.Length() * math.Floor((point[a]-axis.Min)/axis.Length())
	}
	holds := point[a] >= axis.Min && point[a] <= axis.Max && w.region.Contains(point)
	point[a] = x
	return holds
}
